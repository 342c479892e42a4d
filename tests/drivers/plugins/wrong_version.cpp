extern "C" int krylp_plugin_version() { return 999; }

#include <dlfcn.h>
#include <fmt/core.h>

#include <charconv>
#include <filesystem>
#include <krylp/error.hpp>
#include <krylp/plugin.hpp>
#include <set>

#include "support/text.hpp"

namespace krylp {

struct PluginArguments::State {
  const std::map<std::string, std::string>& values;
  std::set<std::string> asked;

  const std::string* find(const std::string& key, bool required) {
    asked.insert(key);
    const auto place = values.find(key);
    if (place == values.end() && required)
      throw InputError(fmt::format("it needs the argument {}=VALUE", key));
    return place == values.end() ? nullptr : &place->second;
  }

  template <class Number>
  Number parse(const std::string& key, std::optional<Number> fallback, std::string_view kind) {
    const std::string* const text = find(key, !fallback);
    Number value = fallback.value_or(0);
    if (text == nullptr) return value;
    const auto [end, error] = std::from_chars(text->data(), text->data() + text->size(), value);
    if (error != std::errc() || end != text->data() + text->size())
      throw InputError(fmt::format("the argument {} is '{}', but must be {}", key, *text, kind));
    return value;
  }
};

std::string PluginArguments::text(const std::string& key,
                                  const std::optional<std::string>& fallback) const {
  const std::string* const value = state_.find(key, !fallback);
  return value != nullptr ? *value : fallback.value_or("");
}

double PluginArguments::number(const std::string& key, std::optional<double> fallback) const {
  return state_.parse(key, fallback, "a number");
}

std::size_t PluginArguments::count(const std::string& key,
                                   std::optional<std::size_t> fallback) const {
  return state_.parse(key, fallback, "a whole number, 0 or more");
}

OperatorPtr load_plugin(const std::string& path,
                        const std::map<std::string, std::string>& arguments) {
  const auto failure = [&](std::string_view cause) {
    return InputError(fmt::format("plug-in {}: {}", path, cause));
  };
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) throw failure("there is no such file");
  // An absolute path keeps dlopen from searching. It is never closed: operators and exceptions
  // that it made may live anywhere.
  void* const library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw failure(fmt::format("cannot load it: {}", dlerror()));
  const auto symbol = [&](const char* name) {
    void* const address = dlsym(library, name);
    if (address == nullptr)
      throw failure(
          fmt::format("it does not export the symbol {}; define its factory with KRYLP_PLUGIN, "
                      "from <krylp/plugin.hpp>",
                      name));
    return address;
  };
  const int version = reinterpret_cast<int (*)()>(symbol("krylp_plugin_version"))();
  if (version != plugin_interface_version) {
    throw failure(fmt::format(
        "it was built for interface version {}, but this krylp has version {}; rebuild it", version,
        plugin_interface_version));
  }
  const auto create = reinterpret_cast<void (*)(const PluginArguments&, OperatorPtr&)>(
      symbol("krylp_plugin_create"));

  PluginArguments::State state{arguments, {}};
  OperatorPtr made;
  try {
    create(PluginArguments(state), made);
  } catch (const InputError& error) {
    throw failure(error.what());
  } catch (const std::exception& error) {
    throw failure(fmt::format("its factory threw: {}", error.what()));
  } catch (...) {
    throw failure("its factory threw an exception");
  }
  for (const auto& [key, value] : arguments) {
    if (!state.asked.contains(key))
      throw failure(fmt::format("it has no argument '{}'; it takes {}", key,
                                state.asked.empty() ? "none" : joined(state.asked)));
  }
  if (!made) throw failure("its factory returned no operator");
  if (made->rows() == 0 || made->columns() == 0 ||
      std::max(made->rows(), made->columns()) > INT32_MAX) {
    throw failure(fmt::format("its operator is {} x {}, but each side must be from 1 to {}",
                              made->rows(), made->columns(), INT32_MAX));
  }
  return made;
}

}  // namespace krylp

// A plug-in is a shared library that links krylp::krylp and exports one operator:
//
//     KRYLP_PLUGIN(arguments) { return std::make_shared<Blur>(arguments.count("length", 512)); }
//
// It must be built for the same C++ standard library as krylp, with any other flags.
#pragma once

#include <krylp/linear_operator.hpp>
#include <map>
#include <optional>
#include <string>

namespace krylp {

/// Changes only if LinearOperator's layout or the two exported functions do.
inline constexpr int plugin_interface_version = 1;

/// The key=value arguments of a plug-in. Each accessor throws InputError for a value of the wrong
/// kind, or for a missing one without a default. A key that the factory never asks for is an error.
class PluginArguments {
 public:
  [[nodiscard]] std::string text(const std::string& key,
                                 const std::optional<std::string>& fallback = {}) const;
  [[nodiscard]] double number(const std::string& key, std::optional<double> fallback = {}) const;
  /// A whole number, 0 or more.
  [[nodiscard]] std::size_t count(const std::string& key,
                                  std::optional<std::size_t> fallback = {}) const;

 private:
  friend OperatorPtr load_plugin(const std::string&, const std::map<std::string, std::string>&);
  struct State;
  explicit PluginArguments(State& state) : state_(state) {}

  State& state_;
};

/// Loads the library at `path`, which is never searched for, and builds its operator. The library
/// stays loaded. Throws InputError, naming the cause.
[[nodiscard]] OperatorPtr load_plugin(const std::string& path,
                                      const std::map<std::string, std::string>& arguments = {});

}  // namespace krylp

/// Opens the definition of the factory. `arguments` names its const krylp::PluginArguments&, and
/// its body returns a krylp::OperatorPtr.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name of a parameter.
#define KRYLP_PLUGIN(arguments)                                                  \
  static krylp::OperatorPtr krylp_plugin_factory(const krylp::PluginArguments&); \
  extern "C" [[gnu::visibility("default")]] int krylp_plugin_version() {         \
    return krylp::plugin_interface_version;                                      \
  }                                                                              \
  extern "C" [[gnu::visibility("default")]] void krylp_plugin_create(            \
      const krylp::PluginArguments& given, krylp::OperatorPtr& made) {           \
    made = krylp_plugin_factory(given);                                          \
  }                                                                              \
  static krylp::OperatorPtr krylp_plugin_factory(                                \
      [[maybe_unused]] const krylp::PluginArguments& arguments)
// NOLINTEND(bugprone-macro-parentheses)

#include "models/plugin.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <filesystem>

namespace hdmr_adp {

std::unique_ptr<Model> make_plugin_model(const std::string& path, Parameters& parameters) {
  const auto refuse = [&](const std::string& cause) {
    return InputError(fmt::format("cannot load the plugin '{}': {}", path, cause));
  };
  if (std::error_code error; !std::filesystem::exists(path, error)) {
    throw refuse("there is no such file; give its place with --model");
  }
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw refuse(dlerror());
  const auto* entry = static_cast<const PluginEntry*>(dlsym(library, "hdmr_adp_plugin"));
  if (entry == nullptr) throw refuse("it does not use HDMR_ADP_PLUGIN(YourModel)");
  if (entry->version != kPluginVersion) {
    throw refuse(fmt::format(
        "it was built for plugin version {}, and this program needs version {}; compile it again",
        entry->version, kPluginVersion));
  }
  if (entry->model_bytes != sizeof(Model)) {
    throw refuse("it was built with an incompatible C++ standard library or debug mode");
  }
  try {
    return std::unique_ptr<Model>(entry->create(parameters));
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw refuse(fmt::format("its constructor failed: {}", error.what()));
  }
}

}  // namespace hdmr_adp

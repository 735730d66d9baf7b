// TEMPORARY: until the RDDL front end lands.
#include <stdexcept>
#include "rddl/rddl.hpp"
namespace hdmr_adp {
[[gnu::weak]] std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource>,
                                                     const std::map<std::string, std::string>&,
                                                     std::optional<int>,
                                                     std::vector<std::string>&) {
  throw std::runtime_error("RDDL is not built yet");
}
}  // namespace hdmr_adp

#include "hdmr_adp/core/variable.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

Variable Variable::boolean(std::string name, bool default_value) {
  Variable variable;
  variable.name = std::move(name);
  variable.kind = Kind::boolean;
  variable.size = 2;
  variable.default_value = default_value ? 1 : 0;
  return variable;
}

Variable Variable::integer(std::string name, std::int64_t lowest, std::int64_t highest) {
  const auto span = static_cast<std::uint64_t>(highest) - static_cast<std::uint64_t>(lowest);
  if (highest < lowest || span >= kMaxVariableSize) {
    throw InputError(
        fmt::format("variable '{}' has the range {}..{}; it must have from 1 to {} values", name,
                    lowest, highest, kMaxVariableSize));
  }
  Variable variable;
  variable.name = std::move(name);
  variable.size = static_cast<Value>(span + 1);
  variable.ordered = true;
  variable.lowest = lowest;
  return variable;
}

Variable Variable::categorical(std::string name, std::vector<std::string> labels) {
  Variable variable;
  variable.name = std::move(name);
  variable.kind = Kind::categorical;
  variable.size = static_cast<Value>(labels.size());
  variable.labels = std::move(labels);
  return variable;
}

}  // namespace hdmr_adp

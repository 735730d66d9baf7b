#include "parallel/launch.hpp"

#include <charconv>
#include <cstdlib>
#include <string_view>

namespace hdmr_adp {
namespace {

std::string_view environment_text(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? text : "";
}

std::optional<int> environment_number(const char* name) {
  const std::string_view text = environment_text(name);
  int number = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), number);
  return result.ec == std::errc() ? std::optional(number) : std::nullopt;
}

// A batch script that was submitted from a step inherits that step's variables, though it is told
// that it is alone on its node.
bool step_is_inherited() {
  return environment_text("SLURM_GTIDS") == "0" &&
         environment_number("SLURM_STEP_TASKS_PER_NODE").value_or(1) > 1;
}

}  // namespace

// SLURM comes last, since mpirun's ranks inherit the variables of the job around them.
Launch launch_from_environment() {
  if (const auto size = environment_number("OMPI_COMM_WORLD_SIZE")) {
    return {environment_number("OMPI_COMM_WORLD_RANK").value_or(0), size};
  }
  // Unlike SLURM_NTASKS, this is not set for a batch script itself.
  const std::optional<int> tasks = environment_number("SLURM_STEP_NUM_TASKS");
  if (const auto rank = environment_number("PMIX_RANK")) {
    const bool by_srun = environment_text("PMIX_NAMESPACE").starts_with("slurm.");
    return {*rank, by_srun ? tasks : std::nullopt};
  }
  if (const auto rank = environment_number("PMI_RANK")) {
    return {*rank, environment_number("PMI_SIZE")};
  }
  // In the shell of `srun --pty`, only one task runs what the user types.
  if (tasks.value_or(1) > 1 && environment_text("SLURM_PTY_PORT").empty() && !step_is_inherited()) {
    return {environment_number("SLURM_PROCID").value_or(0), tasks, false};
  }
  return {};
}

}  // namespace hdmr_adp

#include "bindings.hpp"
#include "core/spelling.hpp"
#include "hdmr_adp/core/error.hpp"
#include "hdmr_adp/core/version.hpp"

NB_MODULE(_core, module) {
  using namespace hdmr_adp;
  // A simulator that holds its own policy is a cycle through C++, and lives until the end.
  nanobind::set_leak_warnings(false);
  const nanobind::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const nanobind::exception<Interrupted> interrupted(module, "Interrupted");
  module.attr("version") = std::string(kVersion);
  set_spelling(Spelling::python);
  python::bind_problem(module);
  python::bind_draft(module);
  python::bind_solve(module);
  python::bind_policy(module);
}

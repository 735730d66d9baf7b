#include "cli/trace_file.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>

#include "api/model_record.hpp"
#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::cli {
namespace {

// A leading apostrophe keeps a spreadsheet from running a name as a formula.
std::string csv_text(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, 1, '\'');
  if (text.find_first_of(",;\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

// An empty point gives empty cells.
void append_cells(Space space, Coordinates point, std::string& row) {
  for (std::size_t i = 0; i < space.size(); ++i) {
    row += ',';
    if (point.empty()) continue;
    const std::string text = value_text(space[i], point[i]);
    row += space[i].kind == Variable::Kind::categorical ? csv_text(text) : text;
  }
}

}  // namespace

TraceFile::TraceFile(std::string path, const ModelInfo& info)
    : path_(std::move(path)), info_(info), stream_(path_) {
  if (!stream_) throw InputError(fmt::format("cannot write '{}': {}", path_, std::strerror(errno)));
  stream_ << "episode,stage";
  for (const Variable& variable : info.states) stream_ << ',' << csv_text(variable.name);
  for (const Variable& variable : info.actions) stream_ << ',' << csv_text(variable.name);
  stream_ << ',' << name_of(info.objective) << '\n';
}

void TraceFile::write(const TracedStep& step) {
  std::string row = fmt::format("{},{}", step.episode, step.step);
  append_cells(info_.states, step.state, row);
  append_cells(info_.actions, step.action, row);
  stream_ << row << fmt::format(",{}\n", step.payoff);
  require_written();
}

void TraceFile::close() {
  stream_.close();
  require_written();
}

void TraceFile::require_written() const {
  if (stream_) return;
  throw std::runtime_error(fmt::format("cannot write '{}': {}", path_, std::strerror(errno)));
}

}  // namespace hdmr_adp::cli

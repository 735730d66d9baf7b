// From the words after the program's name to a command and its arguments; and the help texts.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace hdmr_adp::cli {

// Removes the command's name from `words`. With no name there, it is the first of `commands`.
const Command& take_command(std::span<const Command> commands, std::vector<std::string>& words);

Arguments parse_arguments(const Command& command, const std::vector<std::string>& words);

std::string program_help(std::span<const Command> commands);
std::string command_help(const Command& command);

}  // namespace hdmr_adp::cli

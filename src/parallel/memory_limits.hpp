// The bytes that Linux will still give under each of its limits; infinity where there is none.
// `root` stands before /proc and /sys, for tests.
#pragma once

#include <string>

namespace hdmr_adp {

// These two are shared with other processes. Page cache counts as free, since it is given back.
double node_free_bytes(const std::string& root = "");
double control_group_free_bytes(const std::string& root = "");

// Under `ulimit -v`, which is this process's own.
double address_space_free_bytes();

// What this process has in memory now.
double resident_bytes();

}  // namespace hdmr_adp

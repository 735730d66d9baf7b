#include "cli/signals.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <ctime>

namespace hdmr_adp::cli {
namespace {

// MPI has threads of its own, and any of them may run a handler.
std::atomic<bool> stop_asked = false;
std::atomic<std::time_t> first_stop_time = 0;
std::array<char, 4096> stuck_message{};
std::atomic<std::size_t> stuck_message_length = 0;
std::atomic<int> stuck_status = 1;

void on_stop_signal(int number) {
  const std::time_t now = std::time(nullptr);
  if (!stop_asked.exchange(true)) first_stop_time = now;
  // Tools such as `timeout` send one signal twice, which must not count as impatience.
  if (number == SIGINT && now - first_stop_time > 1) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

void on_stuck(int /*number*/) {
  [[maybe_unused]] const ssize_t written =
      write(STDERR_FILENO, stuck_message.data(), stuck_message_length);
  _exit(stuck_status);
}

void handle_signal(int number, void (*handler)(int)) {
  struct sigaction action = {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(number, &action, nullptr);
}

}  // namespace

void catch_stop_signals() {
  for (const int number : {SIGTERM, SIGINT, SIGUSR1}) handle_signal(number, on_stop_signal);
}

bool stop_signal_arrived() { return stop_asked; }

void exit_if_stuck(const std::string& last_words, int status) {
  constexpr unsigned kPatienceSeconds = 20;
  stuck_message_length = last_words.copy(stuck_message.data(), stuck_message.size());
  stuck_status = status;
  handle_signal(SIGALRM, on_stuck);
  alarm(kPatienceSeconds);
}

}  // namespace hdmr_adp::cli

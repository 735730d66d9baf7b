// Work as the kernels count it. Unlike a clock, it is the same on every run and every machine.
#pragma once

namespace hdmr_adp {

struct Work {
  // About the nanoseconds, with an expansion of so many terms.
  double with_terms(double terms) const {
    constexpr double kNanosecondsPerTerm = 8;
    return nanoseconds + kNanosecondsPerTerm * terms * evaluations;
  }

  double nanoseconds = 0.0;  // of all but the expansion
  double evaluations = 0.0;  // of an expansion in all lanes
};

// What the calling thread has done.
inline thread_local Work counted_work;

template <class Task>
Work work_of(const Task& task, double parts = 1.0) {
  counted_work = {};
  task();
  return {counted_work.nanoseconds / parts, counted_work.evaluations / parts};
}

}  // namespace hdmr_adp

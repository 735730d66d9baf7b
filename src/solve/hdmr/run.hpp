// What the steps of a sweep share: the run's state, its clock and its way of splitting work.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "hdmr_adp/solve/options.hpp"
#include "parallel/chunks.hpp"
#include "solve/context.hpp"
#include "solve/hdmr/run_state.hpp"

namespace hdmr_adp {

// Thrown on all ranks together when the time limit has passed.
struct OutOfTime {};

class HdmrRun {
 public:
  HdmrRun(const Model& solved, const SolveOptions& settings, SolveContext& context,
          const Record* resume, const Tuning& given);

  const Communicator& comm() const { return context_.comm(); }
  double seconds_used() const { return earlier_seconds_ + clock_.seconds(); }

  // The rest is collective.

  // Fills `results`, `width` items a chunk, from chunk state.sweep.cursor up to `end`, on all
  // ranks. Chunk c falls to rank c % size. Between rounds of chunks, a checkpoint may be saved.
  template <class T, class Work>
  void map_chunks(std::vector<T>& results, std::size_t width, std::size_t end, const Work& work) {
    const auto slice = [&](std::size_t first, std::size_t last) {
      const std::size_t begin = std::min(first * width, results.size());
      return std::span(results).subspan(begin, std::min(last * width, results.size()) - begin);
    };
    std::uint64_t& cursor = state.sweep.cursor;
    scheduler_.run(
        end, cursor, [&](std::size_t chunk) { work(chunk, slice(chunk, chunk + 1)); },
        [&](std::size_t first) {
          comm().merge(slice(first, cursor));
          heartbeat();
        });
  }

  // Starts a step's or a stage's array at zero, unless a checkpoint left it partly filled.
  template <class T>
  void prepare(std::vector<T>& results, std::size_t size) const {
    if (state.sweep.cursor == 0) results.assign(size, T{});
    if (results.size() != size) refuse_progress();
  }

  void begin_step(SweepStep step);
  void finish_stage();
  // Answers a signal, the checkpoint timer and the time limit.
  void heartbeat();
  void report(double fraction_of_sweep) const;

  Record snapshot(bool complete);

  const Model& model;
  const SolveOptions& options;
  const Tuning& tuning;  // a sweep follows its plan's, which a checkpoint may have brought
  RunState state;

 private:
  void check_time() const;

  SolveContext& context_;
  Stopwatch clock_;
  double earlier_seconds_ = 0.0;
  ChunkScheduler scheduler_;
};

}  // namespace hdmr_adp

#include "solve/hdmr/sample/whole_pools.hpp"

#include <bit>

namespace hdmr_adp {

std::vector<WholePool> bring_to_owners(
    std::span<const StatePool> pools,
    const std::function<double(std::size_t i, std::size_t place)>& value) {
  const Communicator& comm = pools[0].states.deal().comm();
  const std::size_t ranks = comm.size();
  // A row travels as its words, its weights and its value.
  const std::size_t words = pools[0].states.width();
  std::vector<std::int64_t> rows, sent(ranks), received(ranks);
  for (int rank = 0; rank < comm.size(); ++rank) {
    for (std::size_t i = rank; i < pools.size(); i += ranks) {
      for (std::size_t place = 0; place < pools[i].weights.size(); ++place, ++sent[rank]) {
        std::ranges::copy(pools[i].states.own().subspan(place * words, words),
                          std::back_inserter(rows));
        rows.push_back(std::bit_cast<std::int64_t>(pools[i].weights[place]));
        rows.push_back(std::bit_cast<std::int64_t>(value ? value(i, place) : 0.0));
      }
    }
    for (std::size_t i = comm.rank(); i < pools.size(); i += ranks)
      received[rank] +=
          static_cast<std::int64_t>(pools[i].states.deal().held_before(pools[i].size(), rank));
  }
  rows = comm.exchange(std::move(rows), words + 2, sent, received);

  std::vector<WholePool> wholes;
  for (std::size_t i = comm.rank(); i < pools.size(); i += ranks) {
    const Deal alone(pools[i].size(), kMostChunkRows, Communicator::aside());
    wholes.push_back(
        {{Visits(alone, words), std::vector<PointWeights>(alone.items()), pools[i].visit_count},
         Dealt<double>(alone)});
  }
  const std::int64_t* row = rows.data();
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    for (std::size_t k = 0; k < wholes.size(); ++k) {
      const Deal& deal = pools[comm.rank() + k * ranks].states.deal();
      for (std::size_t index = rank; index < deal.blocks(); index += ranks) {
        const Chunk block = deal.block(index);
        for (std::size_t at = block.first; at < block.first + block.size; ++at, row += words + 2) {
          std::copy_n(row, words, wholes[k].pool.states.at(at).begin());
          wholes[k].pool.weights[at] = std::bit_cast<PointWeights>(row[words]);
          wholes[k].values.at(at)[0] = std::bit_cast<double>(row[words + 1]);
        }
      }
    }
  }
  return wholes;
}

WholePool share_among_all(const StatePool& pool,
                          const std::function<double(std::size_t place)>& value) {
  const Deal& old = pool.states.deal();
  const Deal deal(pool.size(), kMostChunkRows, old.comm());
  const auto moved = [&]<class T>(const Dealt<T>& from) {
    Dealt<T> to(deal, from.width());
    to.copy({0, to.size()}, from, std::identity());
    return to;
  };
  Dealt<PointWeights> weights(old);
  std::ranges::copy(pool.weights, weights.own().begin());
  weights = moved(weights);
  Dealt<double> values(old);
  for (std::size_t place = 0; place < old.own_count(); ++place) values.own()[place] = value(place);
  return {{moved(pool.states), {weights.own().begin(), weights.own().end()}, pool.visit_count},
          moved(values)};
}

}  // namespace hdmr_adp

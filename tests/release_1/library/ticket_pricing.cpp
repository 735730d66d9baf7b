// Prices the last seats of a show, day by day, and uses the policy from the same program.
//
//   mpirun -n 2 ./ticket_pricing [FILE.h5]
#include <array>
#include <hdmr_adp/hdmr_adp.hpp>
#include <iostream>

using namespace hdmr_adp;

constexpr Value kSeats = 10;
constexpr std::array kPrices = {40.0, 60.0, 90.0};
constexpr std::array kChanceOfSale = {0.7, 0.45, 0.2};

class TicketPricing : public Model {
 public:
  TicketPricing()
      : Model({.name = "ticket pricing",
               .objective = Objective::reward,
               .states = {Variable::integer("sold", 0, kSeats)},
               .actions = {Variable::categorical("price", {"low", "usual", "high"})},
               .horizon = 30,
               .stationary = true}) {}

  bool successors(int /*stage*/, Values state, Values action, Outcomes& outcomes) const override {
    const double chance = state[0] < kSeats ? kChanceOfSale[action[0]] : 0.0;
    outcomes.add(1.0 - chance, state);
    if (chance > 0.0) outcomes.add(chance, std::array{state[0] + 1}, kPrices[action[0]]);
    return true;
  }
};

void solve_and_apply(const std::string& path, MPI_Comm comm) {
  const TicketPricing model;
  const SolveSummary summary = solve(model, {.method = Method::exact},
                                     {.output = path, .if_exists = IfExists::restart}, comm);

  Policy policy(model, path, comm);
  const SimulationSummary simulation = policy.simulate({.episodes = 10000});
  const Decision decision = policy.decide(20, std::array<Value, 1>{3});

  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  if (rank != 0) return;
  std::cout << "predicted revenue " << summary.predicted_total << "\nsimulated revenue "
            << simulation.mean_total << " +- " << simulation.ci95
            << "\nday 20 with 3 sold: ask the "
            << model.info().actions[0].labels[decision.action[0]] << " price\n";
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int status = 0;
  try {
    solve_and_apply(argc > 1 ? argv[1] : "tickets.h5", MPI_COMM_WORLD);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    status = 1;
  }
  MPI_Finalize();
  return status;
}

// TEMPORARY: the methods that have not landed yet. A real definition replaces a weak one.
#pragma once
#include "hdmr_adp/solve/options.hpp"
#include "policy/decider.hpp"
#include "solve/context.hpp"
namespace hdmr_adp {
Record solve_paper(const Model&, const SolveOptions&, SolveContext&, const Record*);
Record solve_exact(const Model&, const SolveOptions&, SolveContext&, const Record*);
Record solve_hdmr(const Model&, const SolveOptions&, SolveContext&, const Record*);
std::string describe_paper_cost(const Model&);
std::string describe_exact_cost(const Model&);
std::string describe_hdmr_cost(const Model&);
std::unique_ptr<Decider> make_paper_decider(const Model&, const Record&, DecisionRule);
std::unique_ptr<Decider> make_exact_decider(const Model&, const Record&);
std::unique_ptr<Decider> make_hdmr_decider(const Model&, const Record&, DecisionRule);
double expected_total_loss(const Model&, Decider&, const Communicator&);
}  // namespace hdmr_adp

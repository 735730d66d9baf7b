#include "hdmr_adp/api/policy.hpp"

#include "api/blas_threads.hpp"
#include "api/decision.hpp"
#include "api/model_record.hpp"
#include "api/policy_file.hpp"
#include "model/validation.hpp"
#include "parallel/caller.hpp"
#include "policy/simulation.hpp"

namespace hdmr_adp {

struct Policy::State {
  // Without `given`, the model comes from the file.
  State(const Model* given, const std::string& path, MPI_Comm caller, Rule rule)
      : comm(communicator_of(caller)), model(given) {
    const SingleBlasThread one_thread;
    const PolicyFile file = read_policy_file(path, comm);
    ModelDefinition definition;
    if (given == nullptr) {
      definition = stored_definition(file.record);
      std::vector<std::string> warnings;  // the solve has given them already
      own_model = load_model(definition, warnings, comm);
      model = own_model.get();
    }
    comm.together([&] { validate_info(model->info()); });
    require_same_model(file, *model, definition, comm);
    decider = make_stored_decider(file, *model, rule, comm);
  }

  void decide(int stage, std::span<double> values) {
    const SingleBlasThread one_thread;
    actions.resize(values.size() * model->info().actions.size());
    decide_all_checked(model->info(), *decider, stage, states, decisions, actions, values);
    decisions += values.size();
  }

  Communicator comm;
  std::unique_ptr<Model> own_model;
  const Model* model;
  std::unique_ptr<Decider> decider;
  std::uint64_t decisions = 0;
  std::vector<Coordinate> states, actions;
};

Policy::Policy(const std::string& path, MPI_Comm comm, Rule rule)
    : state_(std::make_unique<State>(nullptr, path, comm, rule)) {}

Policy::Policy(const Model& model, const std::string& path, MPI_Comm comm, Rule rule)
    : state_(std::make_unique<State>(&model, path, comm, rule)) {}

Policy::Policy(Policy&&) noexcept = default;
Policy& Policy::operator=(Policy&&) noexcept = default;
Policy::~Policy() = default;

const Model& Policy::model() const { return *state_->model; }

Decision Policy::decide(int stage, Values state) {
  Decision decision{std::vector<Value>(model().info().actions.size())};
  require_state_size(model().info(), state.size());
  decide(stage, state, decision.action, {&decision.value, 1});
  return decision;
}

void Policy::decide(int stage, Values states, std::span<Value> actions, std::span<double> values) {
  const ModelInfo& info = model().info();
  require_batch_size(info, states.size(), actions.size(), values.size());
  state_->states.resize(states.size());
  to_coordinates(info.states, states, state_->states);
  state_->decide(stage, values);
  to_values(info.actions, state_->actions, actions);
}

void Policy::decide_numbers(int stage, std::span<const double> states, std::span<double> actions,
                            std::span<double> values) {
  const ModelInfo& info = model().info();
  require_batch_size(info, states.size(), actions.size(), values.size());
  state_->states.resize(states.size());
  read_numbers(info.states, states, state_->states);
  state_->decide(stage, values);
  for (std::size_t i = 0; i < actions.size(); ++i)
    actions[i] = number_at(info.actions[i % info.actions.size()], state_->actions[i]);
}

SimulationSummary Policy::simulate(const SimulationOptions& options) {
  const SingleBlasThread one_thread;
  return hdmr_adp::simulate(model(), *state_->decider, options, state_->comm);
}

}  // namespace hdmr_adp

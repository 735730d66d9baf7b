// A walk towards a goal, which can be made faulty, slow or degenerate through --set.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <hdmr_adp/models/plugin.hpp>
#include <limits>
#include <thread>

namespace {

using namespace hdmr_adp;

constexpr Value kGoal = 12;
enum Move : Value { kRest, kBack, kOn };

ModelInfo walk_info(Parameters& parameters) {
  ModelInfo info;
  info.name = "walk";
  info.horizon = parameters.horizon(10);
  info.discount = parameters.real("discount", 1.0, 0.0, 1.0);
  info.states = {Variable::integer("place", 0, kGoal),
                 Variable::categorical("=mood", {"@calm", "a \"b\", c"})};
  info.actions = {Variable::categorical("move", {"rest", "back", "on"})};
  return info;
}

class Walk : public Model {
 public:
  explicit Walk(Parameters& parameters)
      : Model(walk_info(parameters)),
        fault_(parameters.choice("fault", {"none", "nan", "infinite", "negative", "sum", "rounding",
                                           "range", "stuck", "exception"})),
        fault_at_(parameters.integer("fault_at", 0, 0, kGoal)),
        success_(parameters.real("success", 0.75, 0.0, 1.0)),
        scale_(parameters.real("scale", 1.0, 0.0, 10.0)) {
    // Through the environment, tests change the model behind the program's back.
    if (const char* scale = std::getenv("WALK_SCALE")) scale_ = std::atof(scale);
    if (const char* pause = std::getenv("WALK_PAUSE_MICROSECONDS")) pause_ = std::atoi(pause);
  }

  bool feasible(int stage, Values state, Values /*action*/) const override {
    return !has_fault("stuck", stage, state);
  }

  bool successors(int stage, Values state, Values action, Outcomes& outcomes) const override {
    if (pause_ > 0) std::this_thread::sleep_for(std::chrono::microseconds(pause_));
    const auto faulty = [&](const char* name) {
      return action[0] == kOn && has_fault(name, stage, state);
    };
    double loss = scale_ * (kGoal - state[0]);
    if (faulty("nan")) loss = std::numeric_limits<double>::quiet_NaN();
    if (faulty("infinite")) loss = std::numeric_limits<double>::infinity();
    if (faulty("exception")) throw std::runtime_error("the walker tripped");

    const Value step = action[0] == kOn ? 1 : action[0] == kBack ? -1 : 0;
    const Value place = faulty("range") ? kGoal + 1 : std::clamp(state[0] + step, 0, kGoal);
    const double success = faulty("negative") ? 1.25 : success_;
    const double excess = faulty("sum") ? 0.125 : faulty("rounding") ? 0x1p-52 : 0.0;
    outcomes.add(success + excess, std::array{place, 0}, loss);
    outcomes.add(1.0 - success, std::array{state[0], 1}, loss);
    return true;
  }

 private:
  // Only a walk that has always gone on gets there, so random play hardly finds a deep fault.
  bool has_fault(const char* name, int stage, Values state) const {
    return stage == fault_at_ && state[0] == fault_at_ && fault_ == name;
  }

  std::string fault_;
  std::int64_t fault_at_;
  double success_;
  double scale_;
  int pause_ = 0;
};

}  // namespace

HDMR_ADP_PLUGIN(Walk)

#include "policy/hdmr_policy.hpp"

#include "policy/sampled/sampled_decider.hpp"

namespace hdmr_adp {

std::unique_ptr<Decider> make_hdmr_decider(const Model& model, const Record& record,
                                           DecisionRule rule) {
  return make_sampled_decider(model, read_sampled_policy(record, "policy/", model.info()), rule);
}

}  // namespace hdmr_adp

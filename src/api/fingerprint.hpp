// Tells models apart by behaviour: a recompiled plugin keeps its name and its variables.
//
// The file keeps a few (stage, state, action) tuples from random play, and what the model said of
// each. A later model is asked the same. Answers are compared with a tolerance, not hashed, so that
// another compiler's rounding does not make a policy unusable.
#pragma once

#include <string>

#include "core/record.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

// Writes model/fingerprint/. Throws InputError on any fault that it meets in the model.
void store_fingerprint(const Model& model, Record& record);

// The first answer that differs; empty if none does. The model's variables must match the record's.
std::string fingerprint_difference(const Record& record, const Model& model);

}  // namespace hdmr_adp

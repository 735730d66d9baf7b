// From a policy file to decisions.
#pragma once

#include <memory>
#include <string>

#include "core/record.hpp"
#include "hdmr_adp/api/run.hpp"
#include "hdmr_adp/policy/options.hpp"
#include "models/load.hpp"
#include "parallel/communicator.hpp"
#include "policy/decider.hpp"
#include "solve/summary.hpp"

namespace hdmr_adp {

struct PolicyFile {
  std::string path;
  Record record;
  int format_version = 0;
};

// The functions that take a communicator are collective. Only rank 0 reads the disk.
PolicyFile read_policy_file(const std::string& path, const Communicator& comm);
// The same, for a file that may hold only a model.
PolicyFile read_hdf5_file(const std::string& path, const Communicator& comm);
// Throws InputError if it does.
void require_policy(const PolicyFile& file);
// For a restart. The large entries stay in the file until a method deals them out.
PolicyFile read_checkpoint(const std::string& path, const Communicator& comm);

// Throws InputError, naming the difference, unless the file is of this model.
void require_same_model(const PolicyFile& file, const Model& model,
                        const ModelDefinition& definition, const Communicator& comm);

// Throws InputError if the solve has not got as far as a policy.
std::unique_ptr<Decider> make_stored_decider(const PolicyFile& file, const Model& model, Rule rule,
                                             const Communicator& comm);

// All but `seconds`. The prediction is NaN until a whole policy exists.
SolveSummary stored_summary(const Record& record, Criterion criterion,
                            const Communicator& comm = {});

}  // namespace hdmr_adp

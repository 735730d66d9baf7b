#include "api/model_file.hpp"

#include <fmt/core.h>

#include "api/model_record.hpp"
#include "api/policy_file.hpp"
#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"
#include "io/hdf5_image.hpp"
#include "io/output_file.hpp"

namespace hdmr_adp {

void write_model_file(const graph::Description& description, const std::string& path) {
  Record record;
  record.put_text("model/kind", "graph");
  record.put_text("model/source", "");
  record.put_text("model/parameters", "");
  graph::store_description(description, record);
  OutputFile(path).replace([&](const OutputFile::Write& write) { encode_hdf5({&record}, write); });
}

ModelDefinition define_any_model(const std::string& model,
                                 const std::optional<std::string>& instance,
                                 const Communicator& comm) {
  const std::string name = lower_case(model);
  if (!name.ends_with(".h5") && !name.ends_with(".hdf5"))
    return define_model(model, instance, comm);
  if (instance) throw InputError("--instance needs an RDDL domain as --model, not '" + model + "'");
  const PolicyFile file = read_hdf5_file(model, comm);
  ModelDefinition definition;
  comm.together([&] { definition = stored_definition(file.record); });
  return definition;
}

}  // namespace hdmr_adp

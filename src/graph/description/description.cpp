#include "graph/description/description.hpp"

#include <fmt/format.h>

#include <cstring>
#include <map>

#include "core/keys.hpp"
#include "core/text.hpp"

namespace hdmr_adp::graph {
namespace {

const std::string kGroup = "model/graph/";

std::string as_lines(const std::vector<std::string>& texts) {
  std::string lines;
  for (std::string text : texts) {
    std::ranges::replace(text, '\n', ' ');
    lines += text + '\n';
  }
  return lines;
}

// A table may be most of the memory, so the record makes no copy.
template <class T>
void lend(Record& record, const std::string& name, const std::shared_ptr<const Table>& owner,
          const std::vector<T>& values) {
  record.entries[name] = {
      std::vector<T>(),
      {values.size()},
      [owner, &values](std::uint64_t first, std::uint64_t count, std::byte* out) {
        if (out != nullptr && count > 0)
          std::memcpy(out, reinterpret_cast<const std::byte*>(values.data()) + first, count);
      }};
}

void store_operations(const Description& description, Record& record) {
  std::map<std::string, int> codes;
  std::vector<std::string> names;
  std::vector<std::int32_t> rows, arguments;
  std::vector<double> values, weights;
  for (const Operation& operation : description.operations) {
    const auto [code, added] = codes.try_emplace(operation.name, names.size());
    if (added) names.push_back(operation.name);
    rows.insert(rows.end(), {code->second, static_cast<int>(operation.arguments.size()),
                             operation.table, operation.origin});
    values.push_back(operation.value);
    arguments.insert(arguments.end(), operation.arguments.begin(), operation.arguments.end());
    weights.insert(weights.end(), operation.weights.begin(), operation.weights.end());
  }
  record.put_text(kGroup + "operation_names", as_lines(names));
  record.put(kGroup + "operations", std::move(rows), {values.size(), 4});
  record.put(kGroup + "values", std::move(values));
  record.put(kGroup + "arguments", std::move(arguments));
  record.put(kGroup + "weights", std::move(weights));
}

void store_declarations(const std::string& group, const std::vector<Declaration>& variables,
                        Record& record) {
  std::vector<std::string> texts;
  std::vector<std::int32_t> rows;
  std::vector<double> ranges, numbers;
  for (const Declaration& declared : variables) {
    texts.insert(texts.end(), {declared.name, declared.alias, declared.label_prefix});
    rows.insert(rows.end(),
                {static_cast<int>(declared.kind), static_cast<int>(declared.numbers.size())});
    for (const Statement& statement : {declared.variable, declared.next, declared.start})
      rows.insert(rows.end(), {statement.node, statement.origin});
    ranges.insert(ranges.end(), {declared.low, declared.high, declared.usual});
    numbers.insert(numbers.end(), declared.numbers.begin(), declared.numbers.end());
  }
  record.put_text(group + "names", as_lines(texts));
  record.put(group + "rows", std::move(rows), {variables.size(), 8});
  record.put(group + "ranges", std::move(ranges), {variables.size(), 3});
  record.put(group + "numbers", std::move(numbers));
}

template <class Described, class Visit>
void for_each_list(Described& description, const Visit& visit) {
  visit(kGroup + "rewards", description.rewards);
  visit(kGroup + "terminal_rewards", description.terminal_rewards);
  visit(kGroup + "requirements", description.requirements);
  visit(kGroup + "state_bounds", description.state_bounds);
}

// Hands out an entry's items in turn, and refuses it if they run out.
template <class T>
class Items {
 public:
  Items(const Record& record, std::string name)
      : name_(std::move(name)), left_(record.get<T>(name_)) {}

  bool empty() const { return left_.empty(); }
  std::vector<T> take(std::int64_t count) {
    if (count < 0 || count > std::ssize(left_)) Record::refuse(name_);
    const std::span<const T> taken = left_.first(count);
    left_ = left_.subspan(count);
    return {taken.begin(), taken.end()};
  }

 private:
  std::string name_;
  std::span<const T> left_;
};

void read_operations(const Record& record, Description& description) {
  const std::vector<std::string> names = split_lines(record.text(kGroup + "operation_names"));
  Items<std::int32_t> rows(record, kGroup + "operations"), arguments(record, kGroup + "arguments");
  Items<double> values(record, kGroup + "values"), weights(record, kGroup + "weights");
  while (!rows.empty()) {
    const std::vector<std::int32_t> row = rows.take(4);
    if (row[0] < 0 || row[0] >= std::ssize(names)) Record::refuse(kGroup + "operations");
    const std::string& name = names[row[0]];
    description.operations.push_back({name, arguments.take(row[1]),
                                      weights.take(name == "sum" ? row[1] : 0), values.take(1)[0],
                                      row[2], row[3]});
  }
}

std::vector<Declaration> read_declarations(const Record& record, const std::string& group) {
  const std::vector<std::string> texts = split_lines(record.text(group + "names"));
  Items<std::int32_t> rows(record, group + "rows");
  Items<double> ranges(record, group + "ranges"), numbers(record, group + "numbers");
  std::vector<Declaration> variables;
  for (std::size_t text = 0; !rows.empty(); text += 3) {
    const std::vector<std::int32_t> row = rows.take(8);
    const std::vector<double> range = ranges.take(3);
    const bool is_ordered = range[0] <= range[2] && range[2] <= range[1];
    if (text + 3 > texts.size() || row[0] < 0 ||
        row[0] > static_cast<int>(Declaration::Kind::real) || !is_ordered)
      Record::refuse(group + "rows");
    variables.push_back({texts[text],
                         texts[text + 1],
                         static_cast<Declaration::Kind>(row[0]),
                         range[0],
                         range[1],
                         range[2],
                         texts[text + 2],
                         numbers.take(row[1]),
                         {row[2], row[3]},
                         {row[4], row[5]},
                         {row[6], row[7]}});
  }
  return variables;
}

void require_sound_references(const Description& description) {
  const auto require_within = [](int index, int least, std::size_t count) {
    if (index < least || index >= static_cast<std::int64_t>(count))
      Record::refuse(kGroup + "operations");
  };
  for (std::size_t i = 0; i < description.operations.size(); ++i) {
    const Operation& operation = description.operations[i];
    for (const int argument : operation.arguments) require_within(argument, 0, i);
    require_within(operation.table, kAbsent, description.tables.size());
    require_within(operation.origin, kAbsent, description.origins.size());
  }
  for_each_statement(description, [&](const Statement& statement) {
    require_within(statement.node, kAbsent, description.operations.size());
    require_within(statement.origin, kAbsent, description.origins.size());
  });
  for (const int variable : {description.stage, description.ended})
    require_within(variable, kAbsent, description.states.size());
  for (const int variable : description.start_order)
    require_within(variable, 0, description.states.size());
}

}  // namespace

void store_description(const Description& description, Record& record) {
  record.put_text(kGroup + "name", description.name);
  record.put<std::int32_t>(kGroup + "header",
                           {description.objective == Objective::loss ? 1 : 0, description.horizon,
                            description.is_matrix ? 1 : 0, description.stage, description.ended});
  record.put_real(kGroup + "discount", description.discount);
  record.put_text(kGroup + "origins", as_lines(description.origins));
  record.put(kGroup + "start_order", description.start_order);
  for (std::size_t i = 0; i < description.tables.size(); ++i) {
    const std::shared_ptr<const Table>& table = description.tables[i];
    const std::string group = fmt::format("{}tables/{}/", kGroup, i);
    lend(record, group + "entries", table, table->entries());
    table->starts().empty() ? record.put_integer(group + "columns", table->columns())
                            : lend(record, group + "starts", table, table->starts());
  }
  store_operations(description, record);
  store_declarations(kGroup + "states/", description.states, record);
  store_declarations(kGroup + "actions/", description.actions, record);
  for_each_list(description, [&](const std::string& name, const std::vector<Statement>& list) {
    std::vector<std::int32_t> rows;
    for (const Statement& statement : list)
      rows.insert(rows.end(), {statement.node, statement.origin});
    record.put(name, std::move(rows), {list.size(), 2});
  });
}

Description stored_description(const Record& record) {
  Description description;
  const std::vector<std::int32_t> header = Items<std::int32_t>(record, kGroup + "header").take(5);
  description.name = record.text(kGroup + "name");
  description.objective = header[0] != 0 ? Objective::loss : Objective::reward;
  description.horizon = header[1];
  description.is_matrix = header[2] != 0;
  description.stage = header[3];
  description.ended = header[4];
  description.discount = record.real(kGroup + "discount");
  description.origins = split_lines(record.text(kGroup + "origins"));
  description.start_order = record.get<std::int32_t>(kGroup + "start_order");
  for (std::string group; record.has(
           (group = fmt::format("{}tables/{}/", kGroup, description.tables.size())) + "entries");) {
    const std::vector<double>& entries = record.get<double>(group + "entries");
    description.tables.push_back(
        record.has(group + "starts")
            ? std::make_shared<Table>(entries, record.get<std::int64_t>(group + "starts"))
            : std::make_shared<Table>(entries, record.integer(group + "columns")));
  }
  read_operations(record, description);
  description.states = read_declarations(record, kGroup + "states/");
  description.actions = read_declarations(record, kGroup + "actions/");
  for_each_list(description, [&](const std::string& name, std::vector<Statement>& list) {
    for (Items<std::int32_t> rows(record, name); !rows.empty();) {
      const std::vector<std::int32_t> row = rows.take(2);
      list.push_back({row[0], row[1]});
    }
  });
  require_sound_references(description);
  return description;
}

std::uint64_t content_hash(const Description& description) {
  std::uint64_t hash =
      hash_of(description.start_order, hash_of(std::array{description.stage, description.ended}));
  for (const auto& table : description.tables) hash = derive_key(hash, table->hash());
  for (const Operation& operation : description.operations) {
    hash = hash_of(operation.weights, hash_of(operation.arguments, hash_of(operation.name, hash)));
    hash = hash_of(std::array{operation.value, static_cast<double>(operation.table)}, hash);
  }
  for (const auto* variables : {&description.states, &description.actions}) {
    for (const Declaration& declared : *variables) {
      hash = hash_of(std::array{static_cast<double>(declared.kind), declared.low, declared.high,
                                declared.usual},
                     hash_of(declared.numbers, hash));
    }
  }
  for_each_statement(description,
                     [&](const Statement& statement) { hash = derive_key(hash, statement.node); });
  return derive_key(hash, description.rewards.size(), description.requirements.size());
}

}  // namespace hdmr_adp::graph

#include <bit>

#include "api/model_file.hpp"
#include "bindings.hpp"
#include "core/huge_pages.hpp"
#include "graph/description/draft.hpp"
#include "graph/description/operations.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::python {
namespace {

using graph::Declaration;
using graph::NodeId;

// See python/hdmr_adp/_cells.py.
using Cell = std::int64_t;
constexpr Cell kNodeMark = 0x7FFD;
using Cells = Dense<const Cell>;
using NewCells = nb::ndarray<nb::numpy, Cell>;

template <class T>
nb::ndarray<nb::numpy, T> as_array(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(owned,
                          [](void* held) noexcept { delete static_cast<std::vector<T>*>(held); });
  return {owned->data(), {owned->size()}, owner};
}

Declaration::Kind kind_named(const std::string& name) {
  if (name == "bool") return Declaration::Kind::boolean;
  if (name == "label") return Declaration::Kind::label;
  return name == "int" ? Declaration::Kind::integer : Declaration::Kind::real;
}

class CellDraft {
 public:
  NewCells variables(const Cells& ends, bool is_action, const std::string& kind) {
    return by_row(ends, [&](std::span<const Cell> row) {
      return draft_.variable(is_action ? graph::Op::action : graph::Op::state, kind_named(kind),
                             {std::bit_cast<double>(row[0]), std::bit_cast<double>(row[1])});
    });
  }

  NewCells apply(const Cells& rows, const std::string& name) {
    return by_row(rows,
                  [&](std::span<const Cell> row) { return draft_.apply(name, nodes_of(row)); });
  }

  // A row has the terms, and then their weights.
  NewCells sum(const Cells& rows) {
    std::vector<graph::Addend> terms(rows.shape(1) / 2);
    return by_row(rows, [&](std::span<const Cell> row) {
      for (std::size_t i = 0; i < terms.size(); ++i)
        terms[i] = {node_of(row[i]), std::bit_cast<double>(row[terms.size() + i])};
      return draft_.sum(terms);
    });
  }

  void add_table(const Dense<const double>& entries, std::int64_t columns,
                 const std::optional<Dense<const std::int64_t>>& starts) {
    std::vector<double> data;
    reserve_on_huge_pages(data, entries.size());
    data.assign(entries.data(), entries.data() + entries.size());
    tables_.push_back(graph().add_table(
        starts ? std::make_shared<graph::Table>(
                     std::move(data), std::vector(starts->data(), starts->data() + starts->size()))
               : std::make_shared<graph::Table>(std::move(data), columns)));
  }

  // What add_table takes.
  nb::tuple table(std::size_t number) const {
    const graph::Table& table = *tables_.at(number);
    return nb::make_tuple(as_array(table.entries()), table.columns(),
                          table.starts().empty() ? nb::none() : nb::cast(as_array(table.starts())));
  }

  NewCells lookup(const Cells& rows, std::size_t table) {
    return by_row(rows, [&](std::span<const Cell> row) {
      return graph().lookup(tables_.at(table), node_of(row[0]), node_of(row[1]));
    });
  }

  NewCells draw(const Cells& rows, const std::string& distribution, int origin) {
    return by_row(rows, [&](std::span<const Cell> row) {
      return draft_.draw(distribution, node_of(row[0]), node_of(row[1]), origin);
    });
  }

  NewCells draw_option(const Cells& rows, int origin) {
    return by_row(
        rows, [&](std::span<const Cell> row) { return draft_.draw_option(nodes_of(row), origin); });
  }

  NewCells draw_column(const Cells& rows, std::size_t table, int origin) {
    return by_row(rows, [&](std::span<const Cell> row) {
      return draft_.draw_column(tables_.at(table), node_of(row[0]), origin);
    });
  }

  // Of state variables.
  NewCells substitute(const Cells& cells, const Cells& old_cells, const Cells& new_cells) {
    std::unordered_map<NodeId, NodeId> replacements;
    for (std::size_t i = 0; i < old_cells.size(); ++i)
      replacements[node_of(old_cells.data()[i])] = node_of(new_cells.data()[i]);
    return cells_of(
        graph().with_nodes(nodes_of(span_of(cells)), graph::kReadsState, std::move(replacements)));
  }

  NewCells leaves(const Cells& cells) {
    std::vector<NodeId> found = graph().reachable(known_nodes(span_of(cells)));
    std::erase_if(found, [&](NodeId id) {
      return !graph()[id].arguments.empty() || graph().is_constant(id);
    });
    return cells_of(found);
  }

  // Four numbers for each: its lowest and highest value, whether it is whole, and what it reads.
  NewCells facts(const Cells& cells) {
    std::vector<Cell> table;
    for (const Cell cell : span_of(cells)) {
      const auto number = std::bit_cast<double>(cell);
      std::array facts{number, number, std::floor(number) == number ? 1.0 : 0.0, 0.0};
      if (is_node(cell)) {
        const graph::Interval range = draft_.intended_range(node_of(cell));
        const graph::Node& node = graph()[node_of(cell)];
        facts = {range.low, range.high, node.integer ? 1.0 : 0.0, static_cast<double>(node.inputs)};
      }
      for (const double fact : facts) table.push_back(std::bit_cast<Cell>(fact));
    }
    return as_array(std::move(table));
  }

  std::optional<std::vector<double>> possible_values(Cell cell, std::size_t most) {
    if (!is_node(cell)) return std::vector{std::bit_cast<double>(cell)};
    return draft_.possible_values(node_of(cell), most);
  }

  // Its operation, its arguments, and a sum's weights and constant.
  std::tuple<std::string, std::vector<Cell>, std::vector<double>, double> node(Cell cell) {
    const graph::Node& node = graph()[node_of(cell)];
    std::vector<Cell> arguments;
    for (const NodeId argument : node.arguments) {
      if (graph()[argument].op != graph::Op::draw) arguments.push_back(cell_of(argument));
    }
    return {graph::name_of(node), arguments, node.weights, node.value};
  }

  // `outline` is an Outline of python/hdmr_adp/_outline.py.
  std::shared_ptr<graph::Description> describe(const nb::object& outline) {
    graph::Description told;
    read(outline, "name", told.name);
    read(outline, "horizon", told.horizon);
    read(outline, "discount", told.discount);
    read(outline, "is_matrix", told.is_matrix);
    read(outline, "origins", told.origins);
    read(outline, "start_order", told.start_order);
    told.objective = nb::cast<std::string>(outline.attr("objective")) == "loss" ? Objective::loss
                                                                                : Objective::reward;
    told.stage = nb::cast<std::optional<int>>(outline.attr("stage")).value_or(graph::kAbsent);
    told.ended = nb::cast<std::optional<int>>(outline.attr("ended")).value_or(graph::kAbsent);
    for (const nb::handle entry : outline.attr("states"))
      told.states.push_back(declaration_of(entry));
    for (const nb::handle entry : outline.attr("actions"))
      told.actions.push_back(declaration_of(entry));
    for (auto [name, list] : {std::pair{"rewards", &told.rewards},
                              {"terminal_rewards", &told.terminal_rewards},
                              {"requirements", &told.requirements},
                              {"state_bounds", &told.state_bounds}}) {
      for (const nb::handle statement : outline.attr(name))
        list->push_back(statement_of(statement));
    }
    return std::make_shared<graph::Description>(draft_.describe(std::move(told)));
  }

 private:
  graph::Graph& graph() { return draft_.graph(); }

  static bool is_node(Cell cell) { return cell >> 48 == kNodeMark; }

  NodeId node_of(Cell cell) {
    if (!is_node(cell)) return graph().constant(std::bit_cast<double>(cell));
    const auto id = static_cast<NodeId>(cell & 0x7FFFFFFF);
    if (id >= graph().size()) throw InputError("this expression mixes the variables of two models");
    return id;
  }

  Cell cell_of(NodeId id) {
    return graph().is_constant(id) ? std::bit_cast<Cell>(graph()[id].value) : kNodeMark << 48 | id;
  }

  std::vector<NodeId> nodes_of(std::span<const Cell> cells) {
    std::vector<NodeId> nodes(cells.size());
    std::ranges::transform(cells, nodes.begin(), [&](Cell cell) { return node_of(cell); });
    return nodes;
  }

  // A question must add no node, or a pickle's calls would give other cells.
  std::vector<NodeId> known_nodes(std::span<const Cell> cells) {
    std::vector<NodeId> nodes;
    for (const Cell cell : cells) {
      if (is_node(cell)) nodes.push_back(node_of(cell));
    }
    return nodes;
  }

  NewCells cells_of(const std::vector<NodeId>& nodes) {
    std::vector<Cell> cells(nodes.size());
    std::ranges::transform(nodes, cells.begin(), [&](NodeId id) { return cell_of(id); });
    return as_array(std::move(cells));
  }

  template <class Make>
  NewCells by_row(const Cells& rows, const Make& make) {
    std::vector<NodeId> nodes(rows.shape(0));
    for (std::size_t i = 0; i < nodes.size(); ++i)
      nodes[i] = make(span_of(rows).subspan(i * rows.shape(1), rows.shape(1)));
    return cells_of(nodes);
  }

  template <class T>
  static void read(nb::handle from, const char* name, T& into) {
    into = nb::cast<T>(from.attr(name));
  }

  graph::Statement statement_of(nb::handle statement) {
    if (statement.is_none()) return {};
    return {node_of(nb::cast<Cell>(statement.attr("cell"))),
            nb::cast<int>(statement.attr("origin"))};
  }

  Declaration declaration_of(nb::handle entry) {
    Declaration declared;
    read(entry, "name", declared.name);
    read(entry, "alias", declared.alias);
    read(entry, "low", declared.low);
    read(entry, "high", declared.high);
    read(entry, "usual", declared.usual);
    read(entry, "label_prefix", declared.label_prefix);
    read(entry, "numbers", declared.numbers);
    declared.kind = kind_named(nb::cast<std::string>(entry.attr("kind")));
    declared.variable = statement_of(entry.attr("variable"));
    declared.next = statement_of(entry.attr("next"));
    declared.start = statement_of(entry.attr("start"));
    return declared;
  }

  graph::Draft draft_;
  std::vector<const graph::Table*> tables_;
};

}  // namespace

void bind_draft(nb::module_& module) {
  using nb::arg;
  using Described = std::shared_ptr<graph::Description>;
  nb::class_<graph::Description>(module, "Description")
      .def("save", write_model_file)
      .def("problem", [](const Described& described) {
        // A copy, so that no thread needs Python to let go of it.
        ModelDefinition definition;
        definition.kind = ModelDefinition::Kind::graph;
        definition.graph = std::make_shared<const graph::Description>(*described);
        return problem_from(std::move(definition));
      });
  nb::class_<CellDraft>(module, "Draft")
      .def(nb::init<>())
      .def("variables", &CellDraft::variables)
      .def("apply", &CellDraft::apply)
      .def("sum", &CellDraft::sum)
      .def("add_table", &CellDraft::add_table, arg(), arg(), arg().none())
      .def("table", &CellDraft::table)
      .def("lookup", &CellDraft::lookup)
      .def("draw", &CellDraft::draw)
      .def("draw_option", &CellDraft::draw_option)
      .def("draw_column", &CellDraft::draw_column)
      .def("substitute", &CellDraft::substitute)
      .def("leaves", &CellDraft::leaves)
      .def("facts", &CellDraft::facts)
      .def("possible_values", &CellDraft::possible_values)
      .def("node", &CellDraft::node)
      .def("describe", &CellDraft::describe);
}

}  // namespace hdmr_adp::python

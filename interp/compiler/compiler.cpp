#include "interp/compiler/compiler.hpp"

#include <optional>
#include <span>
#include <unordered_set>

#include "interp/compiler/emitter.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {
namespace {

// Where a node's value goes; nowhere if it is not needed. The target is written last, so the node may read it.
using Target = std::optional<Slot>;

Opcode arithmetic_opcode(Operator op) {
  switch (op) {
    case Operator::Add: return Opcode::Add;
    case Operator::Subtract: return Opcode::Subtract;
    case Operator::Multiply: return Opcode::Multiply;
    default: return Opcode::Arithmetic;
  }
}

Opcode comparison_opcode(Operator op) {
  switch (op) {
    case Operator::Equal: return Opcode::JumpEqual;
    case Operator::Less: return Opcode::JumpLess;
    case Operator::LessEqual: return Opcode::JumpLessEqual;
    case Operator::Greater: return Opcode::JumpGreater;
    case Operator::GreaterEqual: return Opcode::JumpGreaterEqual;
    default: return Opcode::JumpSameText;
  }
}

// Keys that are different constant texts need not be looked for before they are added.
Opcode opcode_for_entries(const Node& map) {
  std::unordered_set<std::string_view> keys;
  for (std::size_t at = 0; at < map.children.size(); at += 2) {
    if (!map.children[at].is_text() || !keys.insert(map.children[at].text()).second) return Opcode::Set;
  }
  return Opcode::Put;
}

// The value of an integer constant that fits an operand, with room to add one or to negate it.
std::optional<std::int32_t> small_integer(const Node& node) {
  constexpr std::int64_t kLargest = 1 << 30;
  const auto* number = node.kind == NodeKind::Constant ? std::get_if<std::int64_t>(&node.literal) : nullptr;
  if (number == nullptr || *number > kLargest || *number < -kLargest) return std::nullopt;
  return static_cast<std::int32_t>(*number);
}

bool is_variable(const Node& node) { return node.kind == NodeKind::Global || node.kind == NodeKind::Local; }

// The variables that are certainly set at the current point, so that their checks can be left out.
class SetVariables {
 public:
  bool has(Slot slot) const { return known_.contains(slot); }
  void add(Slot slot) {
    if (known_.insert(slot).second) order_.push_back(slot);
  }

  // Generates code that may be skipped at run time, or whose bindings end with it.
  template <typename Generate>
  void apart(Generate generate) {
    const std::size_t before = order_.size();
    generate();
    for (; order_.size() > before; order_.pop_back()) known_.erase(order_.back());
  }

 private:
  std::unordered_set<Slot> known_;
  std::vector<Slot> order_;
};

class FunctionCompiler {
 public:
  FunctionCompiler(const Program& program, GlobalTable& globals, CompiledFunction& function, const FunctionTree& tree)
      : program_(program),
        globals_(globals),
        out_(function, std::max(tree.local_count, tree.parameter_count)),
        named_locals_(tree.local_names.size()) {
    function.name = tree.name;
    function.parameter_count = tree.parameter_count;
    function.source = tree.source == nullptr ? program.source.get() : tree.source;
    function.local_names = tree.local_names;
    for (std::uint32_t at = 0; at < tree.parameter_count; ++at) bound_.add(register_slot(at));
    if (named_locals_ > tree.parameter_count) {
      out_.emit(tree.range, Opcode::Clear, register_slot(tree.parameter_count),
                static_cast<std::int32_t>(named_locals_ - tree.parameter_count));
    }
    for (const std::string& name : tree.bound) bound_.add(function.bound.emplace_back(globals.variable(name)));
    generate(tree.body, std::nullopt);
    out_.emit(tree.range, Opcode::Return, null());
  }

 private:
  struct Loop {
    Label next;
    Label end;
    std::size_t scopes = 0;
  };

  const Dialect& dialect() const { return *program_.dialect; }
  Slot null() { return globals_.constant({}); }

  Slot slot_of(const Node& variable) {
    return variable.kind == NodeKind::Local ? register_slot(variable.index) : globals_.variable(variable.text());
  }

  // The slot of a node that needs no computing.
  Target leaf(const Node& node) {
    if (node.kind == NodeKind::Constant) return globals_.constant(node.literal);
    if (node.kind == NodeKind::Function) return globals_.function(node.index);
    if (node.kind == NodeKind::BuiltinValue) return globals_.builtin(*node.builtin);
    if (node.kind == NodeKind::Previous) return previous_;
    if (!is_variable(node)) return std::nullopt;
    const Slot slot = slot_of(node);
    if (dialect().unset_is_error && (is_global(slot) || slot_index(slot) < named_locals_) && !bound_.has(slot)) {
      out_.emit(node.range, Opcode::Require, slot);
      bound_.add(slot);
    }
    return slot;
  }

  // A variable is used in place, unless code that runs before its use might change it.
  Slot operand(const Node& node, bool may_change = false) {
    if (!may_change || !is_variable(node)) {
      if (const Target slot = leaf(node)) return *slot;
    }
    return push(node);
  }

  // Computes the node into the next register. Frames stay small, as its own operands may use that register first.
  Slot push(const Node& node) {
    if (node.kind == NodeKind::Scope || node.kind == NodeKind::Block || node.kind == NodeKind::If ||
        node.kind == NodeKind::Late) {
      const Slot target = out_.temporary();
      generate(node, target);
      return target;
    }
    generate(node, out_.next_temporary());
    return out_.temporary();
  }

  std::vector<Slot> operands(std::span<const Node> nodes) {
    std::size_t last_assigning = 0;
    for (std::size_t at = 0; at < nodes.size(); ++at) last_assigning = nodes[at].assigns ? at : last_assigning;
    std::vector<Slot> slots;
    for (const Node& node : nodes) slots.push_back(operand(node, slots.size() < last_assigning));
    return slots;
  }

  void move(SourceRange range, Target target, Slot source) {
    if (target) out_.emit(range, Opcode::Move, *target, source);
  }

  void generate(const Node& node, Target target) {
    const Emitter::Temporaries temporaries(out_);
    if (const Target slot = leaf(node)) return move(node.range, target, *slot);
    switch (node.kind) {
      case NodeKind::Assign: return assign(node, target);
      case NodeKind::Block: return block(node, target);
      case NodeKind::Scope: return scope(node, target);
      case NodeKind::If: return conditional(node, target);
      case NodeKind::Late: return late(node, target);
      case NodeKind::Declare:
      case NodeKind::Own: declare(node); break;
      case NodeKind::While: while_loop(node); break;
      case NodeKind::ForEach: for_each(node); break;
      case NodeKind::Try: attempt(node); break;
      case NodeKind::Write: write(node); break;
      case NodeKind::Break:
      case NodeKind::Continue: return leave_round(node);
      case NodeKind::Return: return out_.emit(node.range, Opcode::Return, operand(node.children[0]));
      default: return compute(node, target ? *target : out_.temporary());
    }
    move(node.range, target, null());
  }

  void compute(const Node& node, Slot target) {
    switch (node.kind) {
      case NodeKind::Concat: return concat(node, target);
      case NodeKind::List:
      case NodeKind::Map: return container(node, target);
      case NodeKind::Call:
      case NodeKind::CallBuiltin: return call(node, target);
      case NodeKind::TopLevel: return out_.emit(node.range, Opcode::ReadTopLevel, target, slot_of(node), 1);
      case NodeKind::OrNull: return or_null(node.children[0], target);
      case NodeKind::Coalesce: return coalesce(node, target);
      case NodeKind::IsUnset: return out_.emit(node.range, Opcode::IsUnset, target, slot_of(node.children[0]));
      case NodeKind::Narrow: return out_.emit(node.range, Opcode::Narrow, target, operand(node.children[0]));
      default: break;
    }
    if (node.kind != NodeKind::Index && (node.kind != NodeKind::Binary || is_comparison(node.op))) {
      return truth_value(node, target);
    }
    const bool adds = node.kind == NodeKind::Binary && node.op <= Operator::Subtract;
    if (const auto number = adds ? small_integer(node.children[1]) : std::nullopt) {
      return out_.emit(node.range, {.code = Opcode::AddInteger,
                                    .op = node.op,
                                    .a = target,
                                    .b = operand(node.children[0]),
                                    .c = node.op == Operator::Add ? *number : -*number});
    }
    const std::vector<Slot> slots = operands(node.children);
    const Opcode code = node.kind == NodeKind::Index ? Opcode::Get : arithmetic_opcode(node.op);
    out_.emit(node.range, {.code = code, .op = node.op, .a = target, .b = slots[0], .c = slots[1]});
  }

  void late(const Node& node, Target target) {
    const Node& global = node.children[0];
    Node is_unset = tree::make(NodeKind::IsUnset, node.range, global);
    conditional(tree::make(NodeKind::If, node.range, std::move(is_unset), node.children[1], global), target);
  }

  void or_null(const Node& variable, Slot target) {
    out_.emit(variable.range, variable.kind == NodeKind::TopLevel ? Opcode::ReadTopLevel : Opcode::Move, target,
              slot_of(variable));
  }

  void coalesce(const Node& node, Slot target) {
    Label end;
    const Slot result = push(node.children[0]);
    out_.jump(node.range, end, {.code = Opcode::JumpUnlessNull, .a = result});
    bound_.apart([&] { generate(node.children[1], result); });
    out_.place(end);
    if (result != target) out_.emit(node.range, Opcode::Take, target, result);
  }

  void write(const Node& node) {
    const bool has_hole = node.children.size() > 1;
    const Slot own = operand(node.children[0]);
    out_.emit(node.range, Opcode::Write, own, has_hole ? operand(node.children[1]) : own,
              has_hole ? static_cast<std::int32_t>(node.index) : -1);
  }

  void concat(const Node& node, Slot target) {
    const std::vector<Slot> parts = operands(node.children);
    out_.emit(node.range, parts.front() == target ? Opcode::Append : Opcode::Concat, target,
              static_cast<std::int32_t>(parts.size()));
    for (const Slot part : parts) out_.emit(node.range, Opcode::Part, part);
  }

  void container(const Node& node, Slot target) {
    const bool list = node.kind == NodeKind::List;
    const std::size_t step = list ? 1 : 2;
    const Slot made = out_.temporary();
    out_.emit(node.range, list ? Opcode::NewList : Opcode::NewMap, made,
              static_cast<std::int32_t>(node.children.size() / step));
    const Opcode add = list ? Opcode::Push : opcode_for_entries(node);
    for (std::size_t at = 0; at < node.children.size(); at += step) {
      const Emitter::Temporaries temporaries(out_);
      const std::vector<Slot> slots = operands(std::span(node.children).subspan(at, step));
      out_.emit(node.children[at].range, add, made, slots.front(), slots.back());
    }
    out_.emit(node.range, Opcode::Take, target, made);
  }

  void call(const Node& node, Slot target) {
    const bool builtin = node.kind == NodeKind::CallBuiltin;
    const std::span arguments = std::span(node.children).subspan(builtin ? 0 : 1);
    if (arguments.size() > kMaxArguments) {
      throw Error({.place = out_.source().place(node.range),
                   .message = fmt::format("a call may have at most {} arguments", kMaxArguments),
                   .hint = "pass a list"});
    }
    if (builtin && node.builtin->direct != nullptr) return direct_call(node, target);
    Slot callee = 0;
    if (builtin) {
      callee = globals_.builtin(*node.builtin);
    } else {  // Call itself reports an unset function
      callee = is_variable(node.children[0]) ? slot_of(node.children[0]) : operand(node.children[0]);
    }
    const Slot first = out_.next_temporary();
    for (const Node& argument : arguments) push(argument);
    if (arguments.empty()) out_.temporary();  // a builtin's result passes through it
    out_.emit(node.range, {.code = builtin ? Opcode::CallBuiltin : Opcode::Call,
                           .count = static_cast<std::uint16_t>(arguments.size()),
                           .a = target,
                           .b = callee,
                           .c = first});
  }

  // The ordinary call follows, for the arguments that the direct way does not take.
  void direct_call(const Node& node, Slot target) {
    const std::vector<Slot> slots = operands(node.children);
    const auto count = static_cast<std::uint16_t>(slots.size());
    out_.emit(node.range, {.code = Opcode::TryDirect,
                           .count = static_cast<std::uint16_t>(count + 1),
                           .a = target,
                           .b = slots.front(),
                           .c = slots.back()});
    const Slot first = out_.next_temporary();
    for (const Slot slot : slots) move(node.range, out_.temporary(), slot);
    out_.emit(
        node.range,
        {.code = Opcode::CallBuiltin, .count = count, .a = target, .b = globals_.builtin(*node.builtin), .c = first});
  }

  bool needs_touch(Slot slot) const { return dialect().dynamic_scope && is_global(slot) && !bound_.has(slot); }

  // For a variable that is about to be assigned.
  void touch(SourceRange range, Slot slot) {
    if (needs_touch(slot)) out_.emit(range, Opcode::Touch, slot);
    bound_.add(slot);
  }

  // Moves a register into a variable. The name comes into being only now that its value is known.
  void store(const Node& variable, Slot computed) {
    const Slot slot = slot_of(variable);
    if (variable.kind == NodeKind::TopLevel) return out_.emit(variable.range, Opcode::WriteTopLevel, slot, computed);
    touch(variable.range, slot);
    out_.emit(variable.range, Opcode::Take, slot, computed);
  }

  void assign(const Node& node, Target target) {
    const Node& place = node.children[0];
    const Node& value = node.children[1];
    if (place.kind == NodeKind::Index) {
      const Slot holder = holder_of(place.children[0], place.assigns || value.assigns);
      const Slot key = operand(place.children[1], value.assigns);
      if (node.reads_previous) out_.emit(place.range, Opcode::Get, previous_ = out_.temporary(), holder, key);
      const Slot stored = operand(value);
      out_.emit(place.range, Opcode::Set, holder, key, stored);
      return move(node.range, target, stored);
    }
    const Slot variable = slot_of(place);
    if (needs_touch(variable) || place.kind == NodeKind::TopLevel) {
      store(place, push(value));
    } else {
      generate(value, variable);
      bound_.add(variable);
    }
    move(node.range, target, variable);
  }

  // The container that an element is assigned in, made on the way if the dialect does that.
  Slot holder_of(const Node& node, bool may_change) {
    if (dialect().becomes_map != nullptr && is_variable(node)) {
      touch(node.range, slot_of(node));
      out_.emit(node.range, Opcode::Vivify, slot_of(node));
    } else if (node.kind == NodeKind::TopLevel) {
      const Slot holder = out_.temporary();
      or_null(node, holder);
      out_.emit(node.range, Opcode::Vivify, holder);
      store(node, holder);
      return holder;
    } else if (dialect().becomes_map != nullptr && node.kind == NodeKind::Index) {
      const Slot inner = out_.temporary();
      const Slot outer = holder_of(node.children[0], node.assigns);
      out_.emit(node.range, Opcode::Descend, inner, outer, operand(node.children[1]));
      return inner;
    }
    return operand(node, may_change);
  }

  void declare(const Node& node) {
    const Slot variable = slot_of(node.children[0]);
    if (node.kind == NodeKind::Own) {
      out_.emit(node.range, Opcode::Own, variable);
    } else {
      out_.emit(node.range, Opcode::Declare, variable, operand(node.children[1]));
    }
    if (!node.may_be_unset) bound_.add(variable);
  }

  void block(const Node& node, Target target) {
    if (node.children.empty()) move(node.range, target, null());
    for (const Node& child : node.children) generate(child, &child == &node.children.back() ? target : std::nullopt);
  }

  void scope(const Node& node, Target target) {
    scopes_.push_back(out_.temporary());
    out_.emit(node.range, Opcode::OpenScope, scopes_.back());
    bound_.apart([&] { block(node, target); });
    out_.emit(node.range, Opcode::CloseScope, scopes_.back());
    scopes_.pop_back();
  }

  // Jumps to `label` if the node's truth is `when`, and otherwise falls through.
  void branch(const Node& node, bool when, Label& label) {
    const Emitter::Temporaries temporaries(out_);
    if (node.kind == NodeKind::Not) return branch(node.children[0], !when, label);
    if (node.kind == NodeKind::And || node.kind == NodeKind::Or) {
      const bool deciding = node.kind == NodeKind::Or;
      Label decided;
      branch(node.children[0], deciding, deciding == when ? label : decided);
      bound_.apart([&] { branch(node.children[1], when, label); });
      return out_.place(decided);
    }
    if (node.kind != NodeKind::Binary || !is_comparison(node.op)) {
      return out_.jump(node.range, label, {.code = Opcode::JumpIf, .count = when, .a = operand(node)});
    }
    const bool orders = node.op >= Operator::Less && node.op <= Operator::GreaterEqual;
    if (const auto number = orders ? small_integer(node.children[1]) : std::nullopt) {
      const Threshold threshold = Threshold::of(node.op);
      return out_.jump(node.range, label,
                       {.code = Opcode::JumpBelow,
                        .op = node.op,
                        .count = when != threshold.opposite,
                        .a = operand(node.children[0]),
                        .b = *number + threshold.added});
    }
    const bool negated = node.op == Operator::NotEqual || node.op == Operator::OtherText;
    Operator op = node.op;
    if (negated) op = op == Operator::NotEqual ? Operator::Equal : Operator::SameText;
    const std::vector<Slot> slots = operands(node.children);
    out_.jump(node.range, label,
              {.code = comparison_opcode(op), .op = op, .count = when != negated, .a = slots[0], .b = slots[1]});
  }

  void truth_value(const Node& node, Slot target) {
    Label is_false;
    Label end;
    branch(node, false, is_false);
    move(node.range, target, globals_.constant(true));
    out_.jump(node.range, end);
    out_.place(is_false);
    move(node.range, target, globals_.constant(false));
    out_.place(end);
  }

  void conditional(const Node& node, Target target) {
    Label end;
    std::span<const Node> rest = node.children;
    bound_.apart([&] {
      for (; rest.size() >= 2; rest = rest.subspan(2)) {
        Label otherwise;
        branch(rest[0], false, otherwise);
        bound_.apart([&] { generate(rest[1], target); });
        if (rest.size() > 2 || target) out_.jump(node.range, end);
        out_.place(otherwise);
      }
      if (rest.empty()) return move(node.range, target, null());
      generate(rest[0], target);
    });
    out_.place(end);
  }

  void loop_body(const Node& body, Loop& loop) {
    loop.scopes = scopes_.size();
    loops_.push_back(&loop);
    bound_.apart([&] { generate(body, std::nullopt); });
    loops_.pop_back();
    out_.place(loop.next);
  }

  // The test comes last, so that a round takes one jump.
  void while_loop(const Node& node) {
    Loop loop;
    Label body;
    Label test;
    out_.jump(node.range, test);
    out_.place(body);
    loop_body(node.children[1], loop);
    if (node.children.size() > 2) bound_.apart([&] { generate(node.children[2], std::nullopt); });
    out_.place(test);
    bound_.apart([&] { branch(node.children[0], true, body); });
    out_.place(loop.end);
  }

  // The first round is entered apart from the others, so that a loop with no rounds makes no variable.
  void for_each(const Node& node) {
    const Slot state = out_.temporary(4);
    const Slot key = state + register_slot(2);
    const Slot first_value = state + register_slot(3);
    const std::span names = std::span(node.children).subspan(2);
    // A variable of the top level may be hidden, so its value passes through a register in every round.
    const bool in_place = names[0].kind != NodeKind::TopLevel;
    Loop loop;
    Label first;
    Label body;
    generate(node.children[0], state);
    out_.emit(node.children[0].range, Opcode::Items, state, state);
    out_.jump(node.range, first, {.code = Opcode::Next, .a = state, .b = first_value});
    out_.jump(node.range, loop.end);
    out_.place(first);
    bound_.apart([&] {
      if (in_place) store(names[0], first_value);
      if (names.size() > 1 && names[1].kind != NodeKind::TopLevel) touch(node.range, slot_of(names[1]));
      out_.place(body);
      if (!in_place) store(names[0], first_value);
      if (names.size() > 1) store(names[1], key);
      loop_body(node.children[1], loop);
    });
    out_.jump(node.range, body, {.code = Opcode::Next, .a = state, .b = in_place ? slot_of(names[0]) : first_value});
    out_.place(loop.end);
  }

  void attempt(const Node& node) {
    Label end;
    const auto begin = static_cast<std::uint32_t>(out_.here());
    bound_.apart([&] { generate(node.children[0], std::nullopt); });
    const auto after = static_cast<std::uint32_t>(out_.here());
    out_.jump(node.range, end);
    const Slot error = out_.temporary();
    out_.add_catcher({.begin = begin, .end = after, .handler = after + 1, .error = error});
    bound_.apart([&] {
      store(node.children[1], error);
      generate(node.children[2], std::nullopt);
    });
    out_.place(end);
  }

  void leave_round(const Node& node) {
    Loop& loop = *loops_.back();
    if (scopes_.size() > loop.scopes) out_.emit(node.range, Opcode::CloseScope, scopes_[loop.scopes]);
    out_.jump(node.range, node.kind == NodeKind::Break ? loop.end : loop.next);
  }

  const Program& program_;
  GlobalTable& globals_;
  Emitter out_;
  std::size_t named_locals_;
  Slot previous_ = 0;  // what a Previous node stands for
  SetVariables bound_;
  std::vector<Loop*> loops_;
  std::vector<Slot> scopes_;
};

}  // namespace

std::shared_ptr<Program> compile(const Module& module, std::unique_ptr<const Source> source) {
  auto program = std::make_shared<Program>();
  program->source = std::move(source);
  program->dialect = module.dialect;
  program->free_names = module.free_names;
  program->functions.resize(module.functions.size());
  GlobalTable globals(*program);
  for (std::size_t at = 0; at < module.functions.size(); ++at) {
    const FunctionCompiler done(*program, globals, program->functions[at], module.functions[at]);
  }
  return program;
}

}  // namespace scl

// Lowers a template, with all that it includes, to one module. Each include and block becomes a function, made once for
// each position in which it is used, so that the position of every hole is known here.
#include <deque>
#include <list>
#include <map>

#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/compiler/compiler.hpp"
#include "interp/languages/languages.hpp"
#include "interp/languages/scl/boolean_attributes.hpp"
#include "interp/languages/scl/dialect.hpp"
#include "interp/languages/scl/template_parser.hpp"
#include "interp/syntax/parser.hpp"
#include "interp/templates/page_states.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {
namespace {

// A loop's body is gone through again until it leads to no new state, so the work could multiply without these.
constexpr std::size_t kMaxLoweredBytes = 64 * kMegabyte;
constexpr std::size_t kBytesPerTag = 256;
constexpr std::size_t kBytesPerCodeByte = 8;

constexpr std::size_t kMostIncludesShown = 16;

Value given_variable(Call& call) {
  const Value* found = call[0].is_map() ? call[0].as_map().find(call[1]) : nullptr;
  return found == nullptr ? Value() : *found;
}

constexpr Builtin kGivenVariable = {
    .name = "variable", .parameters = "values, name", .run = given_variable, .quick = true};

struct BlockDefinition {
  const TemplateFile* file;
  const TemplateItem* item;

  bool operator==(const BlockDefinition&) const = default;
};

// By name: the block of the template that is furthest from the outermost layout.
using BlockTable = std::map<std::string, BlockDefinition>;

void gather_blocks(const TemplateFile& file, std::span<const TemplateItem> items, BlockTable& blocks) {
  for (const TemplateItem& item : items) {
    if (item.kind == TemplateItem::Kind::Block) blocks.try_emplace(item.text, BlockDefinition{&file, &item});
    for (const TemplateBranch& branch : item.branches) gather_blocks(file, branch.items, blocks);
  }
}

class TemplateCompiler {
 public:
  TemplateCompiler(std::unique_ptr<const Source> source, const TemplateLoader& load, WarningsFor warnings_for)
      : load_(load), warnings_for_(warnings_for) {
    plan_->rules = rules_for_template(source->name());
    files_.push_back(parse_template(std::move(source), variables_, warnings_for_));
  }

  std::shared_ptr<Program> run(bool datastar) {
    const TemplateFile& file = files_.front();
    PageStates states(plan_->rules, datastar);
    Unit unit{.file = &file, .locals = 1};
    Node body = lower_file(unit, states);
    const std::size_t last = file.source->text().find_last_not_of(" \t\r\n") + 1;
    states.check_end({file.source.get(), SourceRange::between(last, last)});

    Node whole = tree::make(NodeKind::Block, {});
    for (const std::string& name : variables_) {
      Node given = tree::call(kGivenVariable, {}, tree::local(0, {}), tree::text(name.substr(2), {}));
      whole.add(tree::make(NodeKind::Declare, {}, tree::global(name, {}), std::move(given)))
          .children.back()
          .may_be_unset = true;
    }
    whole.add(std::move(body));
    module_.dialect = &template_dialect();
    module_.functions[0] = {.parameter_count = 1, .local_count = unit.locals, .body = std::move(whole)};
    std::shared_ptr<Program> program = compile(module_, std::move(files_.front().source));
    for (TemplateFile& other : files_) {
      if (other.source != nullptr) program->other_sources.push_back(std::move(other.source));
      std::ranges::move(other.warnings, std::back_inserter(program->warnings));
    }
    program->plan = std::move(plan_);
    return program;
  }

 private:
  // The function that is being made.
  struct Unit {
    const TemplateFile* file;
    BlockTable blocks{};
    std::size_t inclusion = 0;
    std::uint32_t locals = 0;
    bool has_layout = false;  // so what stands outside its blocks shows nothing

    SourceRef at(SourceRange range) const { return {file->source.get(), range}; }
  };

  // A function that has been made, or begun, for a file or a block.
  struct Made {
    BlockTable blocks;
    PageStates before;
    std::size_t function;
    std::optional<PageStates> after{};
    bool is_recursive = false;
  };

  [[noreturn]] static void refuse(SourceRef at, std::string message, std::string hint) {
    throw Error({.place = at.place(), .message = std::move(message), .hint = std::move(hint)});
  }

  const TemplateFile& file_for(const Unit& unit, const TemplateItem& tag) {
    if (const auto found = by_name_.find(tag.text); found != by_name_.end()) return *found->second;
    try {
      files_.push_back(parse_template(load_(tag.text), variables_, warnings_for_));
    } catch (Error& error) {
      const FileLocation place = unit.at(tag.range).place();
      error.first().place.line == 0 ? static_cast<void>(error.first().place = place)
                                    : error.first().stack.push_back({"templates/" + tag.text, place});
      throw;
    }
    return *(by_name_[tag.text] = &files_.back());
  }

  Node lower_file(Unit& unit, PageStates& states) {
    const TemplateFile& file = *unit.file;
    gather_blocks(file, file.items, unit.blocks);
    unit.has_layout = file.layout.has_value();
    Node body = lower_items(unit, file.items, states);
    if (!file.layout) return body;
    check_layouts(unit, *file.layout);
    const TemplateFile& layout = file_for(unit, *file.layout);
    body.add(call(unit, file.layout->range, {&layout, nullptr}, unit.blocks, states));
    return body;
  }

  // A block that no layout has is left out, as another layout may have it; but not if it looks like a slip.
  void check_layouts(const Unit& unit, const TemplateItem& tag) {
    BlockTable inherited;
    std::set<const TemplateFile*> seen;
    for (const TemplateFile* file = unit.file; file->layout; gather_blocks(*file, file->items, inherited)) {
      if (!seen.insert(file).second)
        refuse(unit.at(tag.range), "these layouts use each other in a circle", "remove one {% layout %}");
      file = &file_for({.file = file}, *file->layout);
    }
    std::vector<std::string_view> unused;
    for (const auto& [name, block] : inherited) {
      if (!unit.blocks.contains(name)) unused.push_back(name);
    }
    for (const TemplateItem& item : unit.file->items) {
      if (item.kind != TemplateItem::Kind::Block || inherited.contains(item.text)) continue;
      const std::string hint = spelling_hint(item.text, unused);
      if (!hint.empty()) refuse(unit.at(item.range), "the layout has no block " + quote(item.text), hint);
    }
  }

  // `target` is a block or, with no item, a whole file.
  Node call(const Unit& caller, SourceRange tag, BlockDefinition target, const BlockTable& blocks, PageStates& states) {
    const void* origin = target.item != nullptr ? static_cast<const void*>(target.item) : target.file;
    auto& versions = made_[origin];
    auto made =
        std::ranges::find_if(versions, [&](const Made& one) { return one.before == states && one.blocks == blocks; });
    if (made == versions.end()) {
      made = versions.insert(versions.end(), {blocks, states, module_.functions.size()});
      module_.functions.emplace_back();
      make_function(caller, tag, target, *made);
    }
    made->is_recursive = made->is_recursive || !made->after;
    if (const std::optional<PageStates>& after = made->after) states = *after;
    return tree::make(NodeKind::Call, tag, tree::function(made->function, tag));
  }

  void make_function(const Unit& caller, SourceRange tag, BlockDefinition target, Made& made) {
    const std::string name = target.item != nullptr ? "block " + target.item->text : target.file->source->name();
    Unit unit{.file = target.file, .blocks = made.blocks, .inclusion = plan_->inclusions.size()};
    plan_->inclusions.push_back({name, caller.at(tag), caller.inclusion});
    PageStates states = made.before;
    try {
      Node body =
          target.item != nullptr ? lower_items(unit, target.item->branches[0].items, states) : lower_file(unit, states);
      module_.functions[made.function] = {
          .name = name, .local_count = unit.locals, .body = std::move(body), .source = unit.file->source.get()};
    } catch (Error& error) {
      if (error.first().stack.size() < kMostIncludesShown)
        error.first().stack.push_back({name, caller.at(tag).place()});
      throw;
    }
    if (made.is_recursive && !(states == made.before)) {
      refuse(caller.at(tag), name + " includes itself, so it must end in the position in which it begins",
             "close in it all that it opens");
    }
    made.after = std::move(states);
  }

  // The code for some items, as far as it has come.
  struct Lowered {
    Node block = tree::make(NodeKind::Block, {});
    std::string text{};        // it waits for the next value, with which it makes one instruction
    bool after_value = false;  // nothing but `text` has come since the last hole

    void write_text(SourceRange range) {
      after_value = false;
      if (!text.empty()) block.add(tree::make(NodeKind::Write, range, tree::text(std::exchange(text, {}), range)));
    }
    void write_value(Node value, std::size_t hole) {
      const SourceRange range = value.range;
      Node node = tree::make(NodeKind::Write, range, tree::text(std::exchange(text, {}), range), std::move(value));
      node.index = static_cast<std::uint32_t>(hole);
      block.add(std::move(node));
      after_value = true;
    }
  };

  Node lower_items(Unit& unit, std::span<const TemplateItem> items, PageStates& states) {
    Lowered out;
    add_items(unit, items, states, out);
    if (!items.empty()) out.write_text(items.back().range);
    return std::move(out.block);
  }

  void add_items(Unit& unit, std::span<const TemplateItem> items, PageStates& states, Lowered& out) {
    const Finally leave([this, outer = depth_++] { depth_ = outer; });
    std::size_t taken = 0;  // of the next text, by a boolean attribute
    for (std::size_t at = 0; at < items.size(); ++at) {
      const TemplateItem& item = items[at];
      check_limits(unit, item, states);
      if (unit.has_layout && is_left_out(unit, item)) continue;
      if (item.kind == TemplateItem::Kind::Value) {
        add_value(unit, item.range, item.node, states, out);
      } else if (item.kind != TemplateItem::Kind::Text) {
        out.write_text(item.range);
        out.block.add(lower_command(unit, item, states));
        if (item.kind != TemplateItem::Kind::Assignment) states.end_command();
      } else {
        std::string_view text = std::string_view(item.text).substr(std::exchange(taken, 0));
        const std::span rest = items.subspan(at + 1);
        end_unquoted_value(unit, item.range, text, states, out);
        const std::optional<BooleanAttribute> attribute = find_boolean_attribute(text, rest, states);
        if (attribute) text.remove_suffix(attribute->opening.size());
        add_text(unit, item.range, text, rest, states, out);
        if (!attribute) continue;
        out.write_text(item.range);
        out.block.add(lower_boolean_attribute(unit, *attribute, rest.first(1), PageStates(states), states));
        taken = attribute->closing.size();
        ++at;
      }
    }
  }

  void add_value(const Unit& unit, SourceRange tag, Node value, PageStates& states, Lowered& out) {
    states.pass_hole(unit.at(tag), *plan_, out.after_value ? std::string_view(out.text) : "");
    out.write_value(std::move(value), plan_->holes.size() - 1);
    plan_->holes.back().inclusion = unit.inclusion;
  }

  void add_text(const Unit& unit, SourceRange range, std::string_view text, std::span<const TemplateItem> rest,
                PageStates& states, Lowered& out) {
    states.feed(text);
    out.text += text;
    if ((rest.empty() || rest[0].kind != TemplateItem::Kind::Value) && states.is_before_value())
      add_empty_hole(unit, range, HoleKind::ValueStart, out);
  }

  void end_unquoted_value(const Unit& unit, SourceRange range, std::string_view next, PageStates& states,
                          Lowered& out) {
    if (!states.may_follow_empty_value(next)) return;
    states.pass_empty_value();
    add_empty_hole(unit, range, HoleKind::ValueEnd, out);
  }

  void add_empty_hole(const Unit& unit, SourceRange range, HoleKind kind, Lowered& out) {
    out.write_value(tree::constant({}, range), plan_->holes.size());
    plan_->holes.push_back({.kind = kind, .origin = unit.at(range), .inclusion = unit.inclusion});
  }

  // Writes the attribute unless `value` is nothing, or one {{ }} that turns it off, or an {% if %} that chooses either.
  // The states in which a written one ends are added to `after`.
  Node lower_boolean_attribute(Unit& unit, const BooleanAttribute& attribute, std::span<const TemplateItem> value,
                               const PageStates& before, PageStates& after) {
    if (value.empty()) return tree::make(NodeKind::Block, {});
    const TemplateItem& first = value.front();
    const SourceRange range = first.range;
    check_limits(unit, first, after);
    if (value.size() == 1 && first.kind == TemplateItem::Kind::If) {
      Node choice = tree::make(NodeKind::If, range);
      for (const TemplateBranch& branch : first.branches) {
        if (!branch.nodes.empty()) choice.add(branch.nodes[0]);
        choice.add(lower_boolean_attribute(unit, attribute, branch.items, before, after));
      }
      return choice;
    }
    const bool is_tested = value.size() == 1 && first.kind == TemplateItem::Kind::Value;
    const Node kept = is_tested ? tree::local(unit.locals++, first.node.range) : Node();
    PageStates states = before;
    Lowered out;
    add_text(unit, range, attribute.opening, value, states, out);
    is_tested ? add_value(unit, range, kept, states, out) : add_items(unit, value, states, out);
    add_text(unit, range, attribute.closing, {}, states, out);
    out.write_text(range);
    states.blame(unit.at(range));
    after.merge(states);
    if (!is_tested) return std::move(out.block);
    return tree::make(NodeKind::If, range, tree::call(*attribute.is_on, range, tree::assign(kept, first.node)),
                      std::move(out.block));
  }

  void check_limits(const Unit& unit, const TemplateItem& item, const PageStates& states) {
    if (depth_ > kMaxNesting + 1) {
      refuse(unit.at(item.range),
             fmt::format("with its includes, this is nested more than {} levels deep", kMaxNesting),
             "a template that includes itself must do so in the position in which it begins");
    }
    lowered_bytes_ +=
        (item.range.end - item.range.begin) * (item.kind == TemplateItem::Kind::Text ? 1 : kBytesPerCodeByte) +
        (kBytesPerTag + item.text.size()) * std::max<std::size_t>(states.size(), 1);
    if (lowered_bytes_ > kMaxLoweredBytes) {
      refuse(unit.at(item.range), "with its includes, this template is too large to compile", "render its parts apart");
    }
  }

  static bool is_left_out(const Unit& unit, const TemplateItem& item) {
    using enum TemplateItem::Kind;
    if (item.kind == Assignment || item.kind == If || item.kind == Loop) return false;
    if (item.kind == Block || (item.kind == Text && strip(item.text).empty())) return true;
    const std::size_t first = item.range.begin + (item.kind == Text ? skip_while(item.text, 0, is_space) : 0);
    refuse(unit.at(SourceRange::between(first, item.range.end)),
           "this would not be shown, as the template has a layout", "move it into a {% block %}");
  }

  Node lower_command(Unit& unit, const TemplateItem& item, PageStates& states) {
    switch (item.kind) {
      case TemplateItem::Kind::If: return lower_if(unit, item, states);
      case TemplateItem::Kind::Loop: return lower_loop(unit, item, states);
      case TemplateItem::Kind::Include: return call(unit, item.range, {&file_for(unit, item), nullptr}, {}, states);
      case TemplateItem::Kind::Block: return call(unit, item.range, unit.blocks.at(item.text), unit.blocks, states);
      default: return item.node;
    }
  }

  Node lower_if(Unit& unit, const TemplateItem& item, PageStates& states) {
    Node node = tree::make(NodeKind::If, item.range);
    const PageStates before = states;
    for (const TemplateBranch& branch : item.branches) {
      PageStates after = before;
      if (!branch.nodes.empty()) node.add(branch.nodes[0]);
      node.add(lower_items(unit, branch.items, after));
      after.blame(unit.at(branch.tag));
      &branch == item.branches.data() ? static_cast<void>(states = after)
                                      : static_cast<void>(states.join(after, unit.at(item.end)));
    }
    if (item.branches.back().nodes.empty()) return node;
    PageStates skipped = before;
    skipped.blame(unit.at(item.end));
    states.join(skipped, unit.at(item.end));
    return node;
  }

  // The loop's variables are its own, so that a template which includes itself in a loop finds them as it left them.
  Node lower_loop(Unit& unit, const TemplateItem& item, PageStates& states) {
    const TemplateBranch& loop = item.branches[0];
    const SourceRange range = item.range;
    PageStates when_empty = states;
    Node body;
    states.blame(unit.at(range));
    for (bool grew = true; grew;) {
      PageStates after = states;
      body = lower_items(unit, loop.items, after);
      after.blame(unit.at(item.end));
      grew = states.join(after, unit.at(item.end));
    }
    const Node collection = tree::local(unit.locals++, loop.nodes[0].range);
    const Node is_empty = tree::local(unit.locals++, range);
    const bool has_else = item.branches.size() > 1;
    if (has_else)
      body = tree::make(NodeKind::Block, range, tree::assign(is_empty, tree::constant(false, range)), std::move(body));
    Node each = tree::make(NodeKind::ForEach, range, collection, std::move(body));
    Node scope = tree::make(NodeKind::Scope, range, tree::assign(collection, loop.nodes[0]));
    for (const Node& variable : std::span(loop.nodes).subspan(1)) {
      scope.add(tree::make(NodeKind::Declare, range, variable, tree::constant({}, range)));
      each.add(variable);
    }
    scope.add(std::move(each));
    if (!has_else) return scope;
    Node otherwise = lower_items(unit, item.branches[1].items, when_empty);
    when_empty.blame(unit.at(item.branches[1].tag));
    states.join(when_empty, unit.at(item.end));
    return tree::make(NodeKind::Block, range, tree::assign(is_empty, tree::constant(true, range)), std::move(scope),
                      tree::make(NodeKind::If, range, is_empty, std::move(otherwise)));
  }

  const TemplateLoader& load_;
  WarningsFor warnings_for_;
  std::set<std::string> variables_;
  std::deque<TemplateFile> files_;
  StringMap<const TemplateFile*> by_name_;
  std::map<const void*, std::list<Made>> made_;  // by the file or the block
  std::shared_ptr<PagePlan> plan_ = std::make_shared<PagePlan>();
  Module module_;
  int depth_ = 0;
  std::size_t lowered_bytes_ = 0;
};

}  // namespace

std::shared_ptr<Program> compile_template(std::unique_ptr<const Source> source, const TemplateLoader& load,
                                          bool datastar, WarningsFor warnings_for) {
  const std::string name = source->name();
  try {
    return TemplateCompiler(std::move(source), load, warnings_for).run(datastar);
  } catch (const TooDeep&) {
    throw Error(
        {.place = {name}, .message = "this template is nested too deeply", .hint = "move a part into an include"});
  }
}

}  // namespace scl

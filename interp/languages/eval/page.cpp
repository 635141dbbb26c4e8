// Lowers a SteelBlue page: its text is printed, and its tags become code.
#include "interp/languages/eval/arrays.hpp"
#include "interp/languages/eval/parser.hpp"
#include "interp/languages/eval/runtime.hpp"
#include "interp/languages/eval/tags.hpp"
#include "interp/languages/languages.hpp"
#include "interp/library/library.hpp"

namespace scl::eval {
namespace {

// The length of the braces that the text starts with, and all in them; 0 if it starts with none, or they never close.
std::size_t braced_prefix(std::string_view text) {
  if (!text.starts_with('{')) return 0;
  int depth = 0;
  char quote = '\0';
  for (std::size_t at = 0; at < text.size() && depth <= kMaxNesting; ++at) {
    const char c = text[at];
    if (quote != '\0') {
      if (c == '\\') ++at;
      if (c == quote) quote = '\0';
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == '{') {
      ++depth;
    } else if (c == '}' && --depth == 0) {
      return at + 1;
    }
  }
  return 0;
}

class PageLowering {
 public:
  explicit PageLowering(Diagnostics& diagnostics)
      : diagnostics_(diagnostics), page_(diagnostics.source().text()), unit_(diagnostics) {
    if (page_.starts_with("#!")) at_ = std::min(page_.find('\n'), page_.size() - 1) + 1;
  }

  // page ::= ["#!" LINE] content
  Module run() {
    Node body = tree::make(NodeKind::Block, {});
    while (const std::optional<Tag> stray = content(body, 0)) {
      diagnostics_.error(stray->range, "this tag belongs to no open <IF>", "remove it, or add the <IF>");
    }
    return unit_.finish(std::move(body));
  }

 private:
  std::string_view text(SourceRange range) const { return diagnostics_.source().text(range); }
  Node code(SourceRange range) { return CodeParser(unit_, range).parse(); }
  static Node print(Node value, SourceRange range) {
    return tree::call(*find_library_function("print"), range, std::move(value));
  }

  void copy_to(Node& block, std::size_t end) {
    const SourceRange range = SourceRange::between(std::exchange(at_, end), end);
    if (range.begin < range.end) block.add(print(tree::text(text(range), range), range));
  }

  // content ::= {TEXT | checkbox | statement}
  // Adds all up to the next <ELSE> or </IF> of this level, which it returns, or to the end of the page.
  std::optional<Tag> content(Node& block, int depth) {
    while (std::optional<Tag> tag = next_tag(diagnostics_, at_)) {
      copy_to(block, tag->range.begin);
      if (tag->name == "input") {
        checkbox(block, *tag);
        continue;
      }
      at_ = tag->range.end;
      if (tag->name == "else" || tag->name == "/if") return tag;
      try {
        block.add(statement(*tag, depth));
      } catch (const Abandon&) {  // NOLINT(bugprone-empty-catch): it has been reported
      }
    }
    copy_to(block, page_.size());
    return std::nullopt;
  }

  // statement ::= <EVAL> contained_code | conditional | assignment | accumulation | definition
  Node statement(const Tag& tag, int depth) {
    if (tag.name == "eval") return code(contained_code(tag));
    if (tag.name == "if") return conditional(tag, depth);
    if (tag.name == "assign") return assignment(tag);
    if (tag.name == "accumulate") return accumulation(tag);
    if (tag.name == "deffun") return definition(tag);
    abandon(tag.range, "this end tag closes nothing", "remove it, or add its opening tag");
  }

  [[noreturn]] void abandon(SourceRange range, std::string message, std::string hint) {
    diagnostics_.error(range, std::move(message), std::move(hint));
    throw Abandon();
  }

  void allow_flags(const Tag& tag, const std::vector<std::string_view>& known) {
    for (const Flag& flag : tag.flags) {
      if (std::ranges::count(known, upper(flag.name)) > 0) continue;
      diagnostics_.error(
          tag.range, fmt::format("<{}> has no flag {}", upper(tag.name), quote(upper(flag.name))),
          spelling_hint(flag.name, known, "a value that holds one kind of quote needs the other kind round it"));
    }
  }

  SourceRange required(const Tag& tag, std::string_view name) {
    const Flag* flag = tag.find(name);
    if (flag == nullptr)
      abandon(tag.range, fmt::format("<{}> needs a {} flag", upper(tag.name), upper(name)),
              fmt::format("add {}=\"...\"", upper(name)));
    return flag->value;
  }

  // contained_code ::= CODE, and then the end tag of the element that it is in
  SourceRange contained_code(const Tag& tag) {
    const std::optional<SourceRange> end = find_end_tag(page_, at_, tag.name);
    if (!end)
      abandon(tag.range, fmt::format("this <{}> never ends", upper(tag.name)),
              fmt::format("close it with </{}>", upper(tag.name)));
    at_ = end->end;
    return {tag.range.end, end->begin};
  }

  // conditional ::= <IF BOOL=CODE> content [<ELSE> content] </IF>
  Node conditional(const Tag& tag, int depth) {
    if (depth == kMaxNesting) {
      diagnostics_.error(tag.range, fmt::format("<IF> is nested more than {} levels deep", kMaxNesting),
                         "use a function");
      diagnostics_.raise_if_any();
    }
    allow_flags(tag, {"BOOL"});
    Node then = tree::make(NodeKind::Block, tag.range);
    Node otherwise = then;
    std::optional<Tag> end = content(then, depth + 1);
    for (int branches = 1; end && end->name == "else"; end = content(otherwise, depth + 1)) {
      if (++branches > 2) diagnostics_.error(end->range, "an <IF> has only one <ELSE>", "nest another <IF> in it");
    }
    if (!end) abandon(tag.range, "this <IF> never ends", "close it with </IF>");
    return tree::make(NodeKind::If, tag.range, code(required(tag, "bool")), std::move(then), std::move(otherwise));
  }

  // checkbox ::= <INPUT ... CHECK=CODE ...>
  void checkbox(Node& block, const Tag& tag) {
    const Flag& check = *tag.find("check");
    copy_to(block, check.whole.begin);
    block.add(tree::make(NodeKind::If, check.value, code(check.value),
                         print(tree::text(" checked", check.value), check.value)));
    at_ = check.whole.end;
    copy_to(block, tag.range.end);
  }

  // Whether the part of the page is a key in braces. Braces that are not, as in CSS after a variable, are text.
  bool is_key(SourceRange range) const {
    Diagnostics trial(diagnostics_.source());
    Unit unit(trial);
    try {
      CodeParser(unit, range).parse_key();
    } catch (const Error&) {
      return false;
    }
    return trial.count() == 0;
  }

  // reference ::= WORD {key}
  // Reads a variable's name and its keys from the start of `rest`, which is a part of the page, and removes them.
  Node reference(std::string_view& rest, SourceRange range) {
    const std::size_t name_bytes = skip_while(rest, 0, is_word);
    Node node = unit_.variable("$" + std::string(rest.substr(0, name_bytes)), range);
    rest.remove_prefix(name_bytes);
    while (const std::size_t bytes = braced_prefix(rest)) {
      const auto begin = static_cast<std::size_t>(rest.data() - page_.data());
      const SourceRange key = SourceRange::between(begin, begin + bytes);
      const std::string_view inside = rest.substr(1, bytes - 2);
      const bool literal = consists_of(inside, is_word);
      if (!literal && !is_key(key)) break;
      node = tree::make(NodeKind::Index, range, std::move(node),
                        literal ? tree::text(inside, key) : CodeParser(unit_, key).parse_key());
      rest.remove_prefix(bytes);
    }
    return node;
  }

  // place ::= ["$"] reference
  Node place(SourceRange range) {
    std::string_view rest = strip(text(range));
    if (rest.starts_with('$')) rest.remove_prefix(1);
    const bool named = !rest.empty() && is_word(rest[0]);
    Node node = reference(rest, range);
    if (!named || !rest.empty())
      abandon(range, quote(text(range)) + " is not a variable", "write $name, $name{key} or $name{$other}");
    return node;
  }

  // substituted ::= {TEXT | "$" reference}
  // A Concat of texts and the variables between them.
  Node substituted(SourceRange range) {
    Node parts = tree::make(NodeKind::Concat, range);
    std::string_view rest = text(range);
    for (std::size_t at = rest.find('$'); at != kNowhere; at = rest.find('$', at)) {
      if (++at == rest.size() || !is_word(rest[at])) continue;
      parts.add(tree::text(rest.substr(0, at - 1), range));
      rest.remove_prefix(std::exchange(at, 0));
      parts.add(reference(rest, range));
    }
    parts.add(tree::text(rest, range));
    return parts;
  }

  // assignment ::= <ASSIGN NAME=place VALUE=substituted> | <ASSIGN NAME=place VALUE=CODE EVAL>
  Node assignment(const Tag& tag) {
    allow_flags(tag, {"NAME", "VALUE", "EVAL"});
    const SourceRange value = required(tag, "value");
    return tree::assign(place(required(tag, "name")), tag.find("eval") != nullptr ? code(value) : substituted(value));
  }

  // query ::= substituted
  // Each variable becomes a `?`. One inside an SQL string is joined to the rest of that string.
  Node query(SourceRange range) {
    Node parts = substituted(range);
    Node call = tree::call(*find_library_function("query"), range, Node());
    std::string sql;
    bool quoted = false;
    for (Node& part : parts.children) {
      if (part.is_text()) {
        quoted = quoted != (std::ranges::count(part.text(), '\'') % 2 == 1);
        sql += part.text();
        continue;
      }
      sql += quoted ? "' || ? || '" : "?";
      call.add(quoted ? tree::make(NodeKind::Concat, range, std::move(part))
                      : tree::call(adapter_for("query", 1), range, std::move(part)));
    }
    constexpr std::string_view kAlone = "'' || ? || ''";  // as a bare mark it takes the column's type
    for (std::size_t at = sql.find(kAlone); at != kNowhere; at = sql.find(kAlone, at + 1)) {
      if ((at == 0 || sql[at - 1] != '\'') && sql[at + kAlone.size()] != '\'' &&
          std::ranges::count(sql.substr(0, at), '\'') % 2 == 0) {
        sql.replace(at, kAlone.size(), "?");
      }
    }
    call.children[0] = tree::text(sql, range);
    return call;
  }

  // accumulation ::= <ACCUMULATE NAME=place [CLEAR] [source]>
  // source ::= VALUE=substituted [SPLIT=TEXT] | FOR=substituted [STEP=substituted] | ARRAY=place | SQL=query
  Node accumulation(const Tag& tag) {
    allow_flags(tag, {"NAME", "CLEAR", "VALUE", "SPLIT", "FOR", "STEP", "ARRAY", "SQL"});
    const SourceRange range = tag.range;
    const Node target = place(required(tag, "name"));
    Node array = tag.find("clear") != nullptr ? tree::constant({}, range) : target;
    const auto sources = std::ranges::count_if(
        tag.flags, [](const Flag& flag) { return is_one_of(flag.name, {"value", "for", "array", "sql"}); });
    if (sources > 1 || (sources == 0 && tag.find("clear") == nullptr)) {
      abandon(range, "<ACCUMULATE> takes one source", "give one of VALUE, FOR, ARRAY and SQL");
    }
    if (const Flag* value = tag.find("value")) {
      array = tree::call(kAppendValue, range, std::move(array), substituted(value->value));
      if (const Flag* separator = tag.find("split")) array.add(tree::text(text(separator->value), range));
    } else if (const Flag* ends = tag.find("for")) {
      const Flag* step = tag.find("step");
      array = tree::call(kAppendRange, range, std::move(array), substituted(ends->value),
                         step != nullptr ? substituted(step->value) : tree::constant(1.0, range));
    } else if (const Flag* sql = tag.find("sql")) {
      array = tree::call(kAppendColumn, range, std::move(array), query(sql->value));
    } else {
      const Flag* other = tag.find("array");
      array = tree::call(kAppendArray, range, std::move(array),
                         other != nullptr ? place(other->value) : tree::constant({}, range));
    }
    return tree::assign(target, std::move(array));
  }

  // definition ::= <DEFFUN NAME=[WORD "::"] WORD [ARGS=WORD {"," WORD}] [RETURN=WORD]> contained_code
  Node definition(const Tag& tag) {
    allow_flags(tag, {"NAME", "ARGS", "RETURN"});
    const SourceRange body = contained_code(tag);
    const auto word = [&](std::string_view written) {
      written = strip(written);
      if (written.starts_with('$')) written.remove_prefix(1);
      if (!consists_of(written, is_word))
        abandon(tag.range, quote(written) + " is not a name", "use letters, digits and _");
      return std::string(written);
    };
    Signature signature{.range = tag.range};
    const std::vector<std::string_view> names = split(text(required(tag, "name")), "::");
    if (names.size() == 2) signature.class_name = word(names[0]);
    signature.name = word(names.size() == 2 ? names[1] : text(required(tag, "name")));
    if (const Flag* result = tag.find("return")) signature.result = "$" + word(text(result->value));
    const Flag* parameters = tag.find("args");
    for (std::string_view rest = parameters != nullptr ? strip(text(parameters->value)) : ""; !rest.empty();) {
      signature.parameters.push_back("$" + word(take_until(rest, ',')));
    }
    unit_.begin_function(std::move(signature));
    unit_.end_function(code(body));
    return tree::constant({}, tag.range);
  }

  Diagnostics& diagnostics_;
  std::string_view page_;
  std::size_t at_ = 0;
  Unit unit_;
};

}  // namespace
}  // namespace scl::eval

namespace scl {

Module lower_eval_page(Diagnostics& diagnostics) { return eval::PageLowering(diagnostics).run(); }

}  // namespace scl

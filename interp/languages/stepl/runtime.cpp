// STePL's values, matching and replacing.
#include "interp/languages/stepl/runtime.hpp"

#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl::stepl {
namespace {

Value& element(const Value& array, const Value& index) {
  return array.as_list().items[static_cast<std::size_t>(index.as_integer())];
}

constexpr Dialect kDialect = {
    .arithmetic =
        [](Heap& /*heap*/, Operator op, const Value& left, const Value& right) {
          return Value::integer(wrapping_arithmetic(op, left.as_integer(), right.as_integer()));
        },
    .compare = [](Heap& /*heap*/, Operator op, const Value& left,
                  const Value& right) { return (left.text() == right.text()) == (op == Operator::SameText); },
    .get = [](Heap& /*heap*/, const Value& array, const Value& index) { return element(array, index); },
    .set = [](Heap& /*heap*/, const Value& array, const Value& index,
              Value value) { element(array, index) = std::move(value); }};

Value new_array(Call& call) {
  Value array = make_list(call.heap());
  array.as_list().items.assign(static_cast<std::size_t>(call[0].as_integer()), call[1]);
  return array;
}

Value regex_match(Call& call) {
  const auto& patterns = call[1].as_list().items;
  auto& results = call[2].as_list().items;  // it may be `patterns`: each is read before its place is written
  for (std::size_t at = 0; at < patterns.size(); ++at) {
    call.heap().deadline().check();
    const Regex& regex = call.host().regexes().get(patterns[at].text(), RegexUnit::Bytes);
    regex.rehearse(call.heap(), call[0].text(), 1);
    const auto match = regex.find(call[0].text());
    results[at] = match || call[0].has_outside() ? call.derived(match.value_or("")) : empty_text();
  }
  return Value::null();
}

// Applies `replace` for each pair in turn. It gives nothing where it changes nothing.
template <typename Replace>
Value replace_pairs(Call& call, Replace replace) {
  const auto& searches = call[1].as_list().items;
  Value text = call[0];
  for (std::size_t at = 0; at < searches.size(); ++at) {
    const Value& replacement = call[2].as_list().items[at];
    call.heap().deadline().check();
    const std::optional<std::string> changed =
        searches[at].size() == 0 ? std::nullopt : replace(text.text(), searches[at].text(), replacement.text());
    if (changed)
      text = make_text(call.heap(), *changed,
                       text.has_outside() || replacement.has_outside() || searches[at].has_outside());
  }
  return text.has_outside() ? make_outside(call.heap(), text.text()) : text;
}

Value str_replace(Call& call) {
  return replace_pairs(call, [&call](std::string_view text, std::string_view old, std::string_view replacement) {
    return search(text, old) == kNowhere ? std::nullopt
                                         : std::optional(replace_all(call.heap(), text, old, replacement));
  });
}

Value regex_replace(Call& call) {
  return replace_pairs(call, [&call](std::string_view text, std::string_view pattern, std::string_view replacement) {
    std::string out;
    std::size_t done = 0;
    each_match(call.heap(), call.host().regexes().get(pattern, RegexUnit::Bytes), text,
               [&](std::size_t begin, std::size_t end) {
                 call.heap().require(out.size() + replacement.size());
                 out.append(text.substr(done, begin - done)).append(replacement);
                 done = end;
               });
    return done == 0 ? std::nullopt : std::optional(std::move(out += text.substr(done)));
  });
}

}  // namespace

const Dialect& dialect() { return kDialect; }

const Builtin kNewArray = {.name = "array", .parameters = "size, element", .run = new_array};
const Builtin kRegexMatch = {.name = "regexMatch", .parameters = "text, patterns, results", .run = regex_match};
const Builtin kStrReplace = {.name = "strReplace", .parameters = "text, searches, replacements", .run = str_replace};
const Builtin kRegexReplace = {
    .name = "regexReplace", .parameters = "text, patterns, replacements", .run = regex_replace};

}  // namespace scl::stepl

// What belongs to the site as a whole.
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value value_of_entry(Call& call, const SiteEntry& entry) {
  if (const auto* text = std::get_if<std::string>(&entry.value))
    return make_text(call.heap(), *text, call[0].has_outside());
  if (const auto* flag = std::get_if<bool>(&entry.value)) return Value::boolean(*flag);
  if (const auto* integer = std::get_if<std::int64_t>(&entry.value)) return Value::integer(*integer);
  if (const auto* real = std::get_if<double>(&entry.value)) return Value::real(*real);
  if (const auto* written = std::get_if<SiteEntry::List>(&entry.value)) {
    Value list = make_list(call.heap());
    for (const SiteEntry& item : written->items) push(list, value_of_entry(call, item));
    return list;
  }
  Value map = make_map(call.heap());
  for (const SiteEntry& inner : std::get<SiteEntry::Table>(entry.value).entries)
    map.as_map().set(inner.name, value_of_entry(call, inner));
  return map;
}

// A variable takes the type of the value that it replaces, so that `false` is not a text that counts as true.
Value value_of_variable(Call& call, const std::string& variable, std::string_view text, const Value& replaced) {
  const auto reject = [&](std::string_view wanted) {
    fail(fmt::format("the variable {} has a wrong value", variable), fmt::format("it takes {}", wanted));
  };
  if (replaced.is_bool()) {
    const bool on = is_one_of(lower(text), {"true", "1", "yes", "on"});
    if (!on && !is_one_of(lower(text), {"false", "0", "no", "off"})) reject("true or false");
    return Value::boolean(on);
  }
  if (replaced.is_list()) {
    Value list = make_list(call.heap());
    while (!text.empty()) push(list, make_text(call.heap(), strip(take_until(text, ',')), call[0].has_outside()));
    return list;
  }
  const Value as_written = make_text(call.heap(), text, call[0].has_outside());
  return replaced.is_number() ? as_number(as_written).value_or(as_written) : as_written;
}

Value config(Call& call) {
  const std::string_view name = text_of(call, 0);
  const std::vector<SiteEntry>& entries = call.host().site().settings().site;
  const auto entry = std::ranges::find(entries, name, &SiteEntry::name);
  Value value = call.size() > 1 ? call[1] : Value::null();
  if (entry != entries.end()) value = value_of_entry(call, *entry);
  std::string variable = "SCL_SITE_" + upper(name);
  std::ranges::replace_if(variable, [](char c) { return !is_word(c); }, '_');
  const std::string_view text = environment(variable.c_str());
  return text.empty() ? value : value_of_variable(call, variable, text, value);
}

Value throttle(Call& call) {
  constexpr std::int64_t kLongestSeconds = 10'000'000'000;
  const std::int64_t count = call.integer(1);
  const std::int64_t seconds = call.integer(2);
  if (count < 0) call.wrong_type(1, "a number of at least 0");
  if (seconds < 1 || seconds > kLongestSeconds)
    call.wrong_type(2, fmt::format("a number from 1 to {}", kLongestSeconds));
  Host& host = call.host();
  return Value::boolean(host.throttle().allows(call.heap(), host.transaction(), text_of(call, 0), count, seconds));
}

constexpr auto kSiteBuiltins = std::to_array<Builtin>({
    {.name = "config",
     .parameters = "name, [default]",
     .run = config,
     .summary =
         "The variable `SCL_SITE_NAME`, or else the entry `name` of `[site]` in `scl.toml`. It is your own text."},
    {.name = "throttle",
     .parameters = "key, count, seconds",
     .run = throttle,
     .summary = "True for the key's first `count` calls in a period of that length, and then false. The database keeps "
                "the count."},
});

}  // namespace

std::span<const Builtin> site_builtins() { return kSiteBuiltins; }

}  // namespace scl

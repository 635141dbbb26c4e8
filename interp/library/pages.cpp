// Templates and bind sets.
#include "interp/escaping/marked_text.hpp"
#include "interp/host/host.hpp"
#include "interp/library/insertion.hpp"
#include "interp/library/support.hpp"
#include "interp/warnings/run/makepage.hpp"

namespace scl {
namespace {

// The first argument names a file if it could be a name and the file exists. Otherwise it is the template itself.
Value template_text(Call& call, bool& lacks_file) {
  constexpr std::size_t kMaxNameBytes = 1024;
  const Value& given = call.marked(0);
  if (given.size() == 0 || given.size() > kMaxNameBytes) return given;
  const auto is_markup = [](ByteBlock block) { return (block == '<') | (block == '\n'); };
  if (given.blocks().find(0, is_markup) < given.size()) return given;
  Value file = call.host().disk().read_if_present(with_path_prefix(call, kReadPath, given));
  lacks_file = file.is_unset();
  return lacks_file ? given : file;
}

Value finish_page(TextBuilder& page) {
  page.mark_paged();
  return page.finish();
}

// A text that was bound without TEXT fails here, as the name of a file.
Value insertion_of(Call& call, BindSet& set, std::size_t key) {
  const Map::Entry& binding = set.values().entries()[key];
  try {
    return insertion_for(call, binding.value, set.detail(key).modifier);
  } catch (Error& error) {
    Diagnostic& problem = error.first();
    if (set.detail(key).modifier == Modifier::File && error.fault() == Fault::File) {
      problem.hint = with_binding_hint(binding.value.text(), problem.hint);
      problem.stack.push_back({fmt::format("for the binding {} at {}", quote(binding.key.text()),
                                           to_string(set.detail(key).origin.place())),
                               {}});
    }
    throw;
  }
}

Value fill_from_set(Call& call, const Value& text, std::string_view name) {
  BindSet& set = call.host().bind_sets().find(name);
  const auto compiled = call.host().templates().get(call.heap(), text, &set.values());
  std::pmr::vector<Value> values(set.values().size(), &call.heap());
  set.filled = true;
  if (RunWarnings* warnings = call.host().warnings()) note_unbound_keys(call, *warnings, text.text(), set.values());
  for (std::size_t key = 0; key < values.size(); ++key) {
    if (!compiled->uses(key)) continue;
    set.detail(key).matched = true;
    values[key] = insertion_of(call, set, key);
  }
  TextBuilder page(call.heap(), compiled->size_with(text, values).bytes);
  compiled->fill(page, text, values);
  return finish_page(page);
}

Value fill_from_maps(Call& call, const Value& text, std::span<const Value> maps) {
  const auto compiled = call.host().templates().get(call.heap(), text, nullptr);
  HeapVector<Value> values(compiled->key_count(), HeapAllocator<Value>(call.heap()));
  const auto take_values = [&](const Value& map) {
    if (!map.is_map())
      fail("makepage needs a list of maps, but the list holds " + describe(map), "write [[\"key\": value], ...]");
    for (std::size_t key = 0; key < values.size(); ++key) {
      const Value* found = compiled->find(map.as_map(), key);
      if (found == nullptr) {
        values[key].reset();
      } else if (found->is_integer() || found->is_text()) {
        values[key] = *found;
      } else {
        values[key] = call.to_text(*found);
      }
    }
  };
  if (maps.empty()) return empty_text();
  if (RunWarnings* warnings = call.host().warnings()) note_unfilled_keys(call, *warnings, text.text(), *compiled, maps);
  take_values(maps.front());
  // The first row shows roughly how much all will take, unless that would be a rash amount to ask for.
  const std::size_t first_bytes = compiled->size_with(text, values).bytes;
  TextBuilder page(call.heap(), std::max(first_bytes, std::min(first_bytes * maps.size(), kMegabyte / 4)));
  compiled->fill(page, text, values);
  for (const Value& map : maps.subspan(1)) {
    take_values(map);
    compiled->fill(page, text, values);
  }
  return finish_page(page);
}

Value fill_template(Call& call, const Value& text) {
  if (call[1].is_map()) return fill_from_maps(call, text, call.from(1).first(1));
  if (call[1].is_list()) return fill_from_maps(call, text, call.list(1).items);
  if (!call[1].is_text() || call[1].has_outside()) call.wrong_type(1, "a bind set, a map or a list of maps");
  return fill_from_set(call, text, call[1].text());
}

// The call's first argument names no file, and was used as the template of `page`.
void warn_of_missing_template(Call& call, RunWarnings& warnings, std::string_view page) {
  const bool had_placeholder = !page.empty() && !page.starts_with(call[0].text());
  if (warnings.has_warned(call.location()) || had_placeholder || call[0].has_outside() ||
      !looks_like_file_name(call[0].text()))
    return;
  std::string hint;
  try {
    const Value name = with_path_prefix(call, kReadPath, call[0]);
    if (!call.host().disk().exists(name)) call.host().disk().read(name);  // a pipe of that name is left unread
  } catch (Error& error) {                                                // it has looked for a file of a similar name
    if (is_limit(error.fault())) throw;
    hint = error.first().hint;
  }
  Diagnostic warning = missing_template_warning(call[0].text(), hint);
  warnings.warn(call.location(), std::move(warning.message), std::move(warning.hint));
}

Value makepage(Call& call) {
  bool lacks_file = false;
  const Value text = without_own_marks(call.heap(), template_text(call, lacks_file));
  Value page = fill_template(call, text);
  if (RunWarnings* warnings = call.host().warnings(); warnings != nullptr && lacks_file)
    warn_of_missing_template(call, *warnings, page.text());
  return page;
}

Value writepage(Call& call) {
  const Value page = makepage(call);
  write_page(call, call.marked(2), page);
  return Value::null();
}

Value bind(Call& call) {
  BindSet& set = call.host().bind_sets().find_or_make(call[0]);
  if (call.size() > 1) set.bind(call[1], call.marked(2), static_cast<Modifier>(call.integer(3)), call.location());
  return Value::null();
}

Value unbind(Call& call) {
  call.host().bind_sets().find(text_of(call, 0)).unbind(text_of(call, 1));
  return Value::null();
}

constexpr Builtin kBind = {.name = "bind", .parameters = "set, [placeholder], [value], [modifier]", .run = bind};

constexpr auto kPagesBuiltins = std::to_array<Builtin>({
    {.name = "makepage",
     .parameters = "template, values",
     .run = makepage,
     .summary =
         "The template, a file's name or a text, filled from a bind set, from a map, or once for each map of a list.",
     .first = Use::Template,
     .traits = kGivesContent},
    {.name = "writepage",
     .parameters = "template, values, file",
     .run = writepage,
     .summary = "`write(makepage(template, values), file)`.",
     .procedure = true,
     .first = Use::Template,
     .last = Use::FileToWrite},
    {.name = "unbind",
     .parameters = "set, placeholder",
     .run = unbind,
     .summary = "Removes a binding from a bind set.",
     .procedure = true,
     .first = Use::BindSet},
});

}  // namespace

const Builtin& bind_builtin() { return kBind; }

std::span<const Builtin> page_builtins() { return kPagesBuiltins; }

}  // namespace scl

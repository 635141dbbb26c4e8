// Completion. Each item replaces a stated range with plain text, so it needs neither snippets nor the editor's idea of
// a word, and the editor filters the list by what has been typed.
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/library/library.hpp"
#include "interp/lsp/descriptions.hpp"
#include "interp/lsp/questions.hpp"

namespace scl::lsp {
namespace {

// The protocol's numbers.
enum class ItemKind : std::uint8_t { Function = 3, Variable = 6, Keyword = 14, File = 17, Reference = 18, Folder = 19 };

class Completer {
 public:
  explicit Completer(Question& question)
      : question_(question),
        document_(question.document),
        tokens_(question.tokens),
        relatives_(question.relatives),
        offset_(question.offset),
        replaced_(SourceRange::between(offset_, offset_)) {}

  Json run() {
    if (!tokens_.is_code(offset_)) return Json::list({});
    const std::size_t at = tokens_.before(offset_);
    const Token& token = tokens_[at];
    const bool touches = at != kNowhere && offset_ <= token.range.end;
    if (touches && token.kind == TokenKind::Word) {
      replaced_ = token.range;
      add_words(at - 1, token.text.front());
    } else if (touches && tokens_.is_quoted(at)) {
      if (offset_ < token.range.end || token.kind == TokenKind::Invalid) add_names_in_text(at);
    } else if (!touches || (token.kind == TokenKind::Symbol && token.text != "/")) {
      add_words(at, ' ');
    }
    return Json::list(items_);
  }

 private:
  bool in_template() const { return document_.kind == Document::Kind::Template; }

  // The order of adding is the order of the list, and of two with one name the first counts.
  void add(std::string_view label, ItemKind kind, const Description& description = {}) {
    if (!offered_.emplace(label).second) return;
    if (items_.empty()) range_ = document_.range_json(replaced_);
    items_.push_back(Json::object({
        {"label", label},
        {"kind", static_cast<int>(kind)},
        {"detail", description.form.empty() ? Json() : Json(description.form)},
        {"documentation", description.documentation(question_.client.markdown_in_completions)},
        {"sortText", fmt::format("{:06}", items_.size())},
        {"insertTextFormat", 1},  // plain text, without which Neovim 0.10 takes `$items` for a snippet's variable
        {"textEdit", Json::object({{"range", range_}, {"newText", label}})},
    }));
  }

  // `first` is the word's first character, or a space if there is none yet.
  void add_words(std::size_t previous, char first) {
    const bool is_sigil = first == '$' || first == '#';
    if (tokens_.is(previous, {"->", "function", "bind"})) return;
    if (tokens_.is(previous, {"{%"}) && !is_sigil) return add_keywords(tag_keywords());
    if (tokens_.is(previous - 1, {"{%"})) {
      if (tokens_.is(previous, {"block"})) return add_blocks();
      if (tokens_.is(previous, {"else"})) return add("if", ItemKind::Keyword);
      if (tokens_.is(previous, {"include", "layout", "verbatim", "end"})) return;
    }
    if (first == '$' || first == ' ') add_variables();
    if (first == '#' || first == ' ') add_functions();
    if (is_sigil) return;
    if (!in_template()) add_keywords(statement_keywords());
    if (in_template() && tokens_.has_sigil(previous, '$')) add("in", ItemKind::Keyword);
    add_keywords(value_keywords());
    for (const LibraryArea& area : library_areas()) {
      for (const Builtin& builtin : area.builtins) {
        if (!in_template() || !builtin.procedure) add(builtin.name, ItemKind::Function, describe(builtin));
      }
    }
  }

  void add_keywords(std::span<const Keyword> keywords) {
    for (const Keyword& keyword : keywords) add(keyword.word, ItemKind::Keyword, describe(keyword));
  }

  void add_functions() {
    for (const Document* script : relatives_.scripts_beside(document_)) {
      for (const Outline::Function& function : script->outline.functions)
        add(function.name, ItemKind::Function, describe(function));
    }
  }

  void add_variables_of(const Document& document, std::size_t function) {
    for (const Outline::Variable& variable : document.outline.variables) {
      const bool is_being_typed = &document == &document_ && variable.range.begin == replaced_.begin;
      if (variable.function == function && !is_being_typed) add(variable.name, ItemKind::Variable);
    }
  }

  void add_variables() {
    if (in_template()) return add_template_variables();
    if (const std::size_t function = document_.outline.function_at(offset_); function != Outline::kTopLevel) {
      add_variables_of(document_, function);
      add("$Return", ItemKind::Variable);
    }
    for (const Document* script : relatives_.scripts_beside(document_)) add_variables_of(*script, Outline::kTopLevel);
    for (const std::string_view name : kPathSettingNames) add(name, ItemKind::Variable);
  }

  void add_template_variables() {
    const Relatives::Documents users = relatives_.users_of(document_);
    add_variables_of(document_, Outline::kTopLevel);
    for (const auto& [caller, link] : relatives_.renders_of(users)) {
      for (const std::string& name : link->variables) add(name, ItemKind::Variable);
    }
    for (const Document* other : relatives_.included_by(document_)) add_variables_of(*other, Outline::kTopLevel);
    for (const Document* other : users) add_variables_of(*other, Outline::kTopLevel);
  }

  void add_blocks() {
    for (const Document* other : relatives_.included_by(document_)) {
      if (other == &document_) continue;
      for (const std::string& name : other->outline.blocks) add(name, ItemKind::Reference);
    }
  }

  void add_names_in_text(std::size_t index) {
    using enum Outline::Link::Kind;
    const std::vector<Outline::Link>& links = document_.outline.links;
    const auto link =
        std::ranges::find(links, tokens_[index].range.begin, [](const auto& one) { return one.range.begin; });
    const std::string_view text = document_.buffer.source().text();
    const std::size_t start = tokens_[index].range.begin + 1;
    const std::string_view typed = text.substr(start, offset_ - start);
    if (link == links.end() || std::ranges::any_of(typed, is_control)) return;
    const auto is_in_name = [](char c) { return is_word(c) || has(".-", c) || !is_ascii(c); };
    if ((link->kind == Part || link->kind == Rendered) && !starts_at_root(typed)) {
      replaced_ =
          SourceRange::between(start, skip_while(text, offset_, [&](char c) { return is_in_name(c) || c == '/'; }));
      return add_templates();
    }
    const std::size_t step = typed.rfind('/') + 1;
    replaced_ = SourceRange::between(start + step, skip_while(text, offset_, is_in_name));
    add_files(typed.substr(0, step), link->kind == Script);
  }

  // A template has its whole name at once, as there are few of them.
  void add_templates() {
    const std::string folder = join_path(relatives_.root(), "templates/");
    for (const std::string& path : question_.project.paths_under(relatives_.root())) {
      if (path.starts_with(folder) && path != document_.path) add_file(path.substr(folder.size()), ItemKind::File);
    }
  }

  // Any other file has one step at a time.
  void add_files(std::string_view typed_folder, bool only_scripts) {
    const SourceFiles files = question_.project.files();
    const bool at_root = starts_at_root(typed_folder);
    if (typed_folder.empty()) add("~/", ItemKind::Folder, {"the root of the site"});
    for (const std::string& start : at_root ? std::vector{relatives_.root()} : relatives_.folders_for(document_)) {
      const std::string folder = join_path(start, typed_folder.substr(at_root ? 2 : 0));
      for (const std::string& name : files.names_in(folder).value_or(std::set<std::string>())) {
        const std::string path = normalise_path(join_path(folder, name));
        if (name.starts_with('.') || path == document_.path) continue;
        if (files.has_folder(path)) {
          add_file(name + '/', ItemKind::Folder);
        } else if (!only_scripts || extension_of(name) == "scl") {
          add_file(name, ItemKind::File);
        }
      }
    }
  }

  // A name that would need escapes in one kind of quotes is left to the author.
  void add_file(const std::string& name, ItemKind kind) {
    if (std::ranges::none_of(name, [](char c) { return is_control(c) || has("\"'\\", c); })) add(name, kind);
  }

  Question& question_;
  const Document& document_;
  const Tokens& tokens_;
  Relatives& relatives_;
  std::size_t offset_;
  SourceRange replaced_;
  Json range_;
  std::set<std::string> offered_;
  std::vector<Json> items_;
};

}  // namespace

Json completions(Question& question) { return Completer(question).run(); }

}  // namespace scl::lsp

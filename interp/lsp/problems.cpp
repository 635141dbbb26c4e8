#include "interp/lsp/problems.hpp"

#include "interp/base/paths.hpp"
#include "interp/check/checker.hpp"
#include "interp/check/template_checker.hpp"
#include "interp/lsp/relatives.hpp"

namespace scl::lsp {
namespace {

// A template is judged where it is used, as it may be only a part of a tag or a script. So its users are checked too.
std::set<std::string> paths_to_check(Project& project) {
  const SourceFiles files = project.files();
  std::set<std::string> paths;
  std::map<std::string, Relatives> by_root;
  for (const auto& [uri, document] : project.open_documents()) {
    if (document->kind == Document::Kind::Other) continue;
    if (document->kind != Document::Kind::Template) {
      paths.insert(document->path);
      continue;
    }
    const std::string root = root_of(document->path);
    Relatives& relatives = by_root.try_emplace(root, project, root).first->second;
    const Relatives::Documents users = relatives.users_of(*document);
    for (const Document* user : users) {
      if (is_markup_name(user->path) || looks_like_template(files, user->path)) paths.insert(user->path);
    }
    for (const auto& [caller, link] : relatives.renders_of(users)) {
      if (caller->kind == Document::Kind::Script) paths.insert(caller->path);
    }
  }
  return paths;
}

// The protocol's numbers.
int severity_number(Severity severity) {
  return severity == Severity::Error ? 1 : (severity == Severity::Warning ? 2 : 3);
}

class ProblemList {
 public:
  ProblemList(Project& project, bool with_related) : project_(project), with_related_(with_related) {}

  void add(const Diagnostic& diagnostic) {
    const DocumentPointer document = document_at(diagnostic.place);
    if (document == nullptr) return;
    if (document->version || document->kind == Document::Kind::Other)
      return show(*document, diagnostic.place, diagnostic.message, diagnostic, {});
    for (const CallSite& call : diagnostic.stack) {
      const DocumentPointer user = document_at(call.place);
      if (user == nullptr || !user->version) continue;
      const Json related =
          Json::object({{"location", document->location_json(document->buffer.range_of(diagnostic.place))},
                        {"message", diagnostic.message}});
      return show(
          *user, call.place,
          fmt::format("in {}, line {}: {}", base_name(document->path), diagnostic.place.line, diagnostic.message),
          diagnostic, with_related_ ? Json::list({related}) : Json());
    }
  }

  std::map<std::string, std::vector<Json>> by_uri;

 private:
  DocumentPointer document_at(const FileLocation& place) { return project_.load(SourceFiles::real(place.file)); }

  void show(const Document& document, const FileLocation& place, std::string message, const Diagnostic& diagnostic,
            const Json& related) {
    if (!diagnostic.hint.empty()) message += "\nhint: " + diagnostic.hint;
    by_uri[document.uri].push_back(Json::object({{"range", document.range_json(document.buffer.range_of(place))},
                                                 {"severity", severity_number(diagnostic.severity)},
                                                 {"source", "scl"},
                                                 {"message", message},
                                                 {"relatedInformation", related}}));
  }

  Project& project_;
  bool with_related_;
};

}  // namespace

std::map<std::string, std::vector<Json>> find_problems(Project& project, bool with_related_information) {
  Checker checker;
  for (const auto& [uri, document] : project.open_documents())
    checker.set_text(document->path, document->buffer.text());
  for (const std::string& path : paths_to_check(project)) checker.add(path);
  ProblemList problems(project, with_related_information);
  for (const Diagnostic& diagnostic : checker.run()) problems.add(diagnostic);
  return std::move(problems.by_uri);
}

}  // namespace scl::lsp

#include "server/export/visitor.hpp"

#include "interp/base/paths.hpp"
#include "interp/http/media_types.hpp"
#include "server/dev/includes.hpp"
#include "server/dev/static_files.hpp"
#include "server/export/file_names.hpp"

namespace scl::exporter {
namespace {

class KeptJournal final : public Journal {
 public:
  explicit KeptJournal(std::vector<Diagnostic>& kept) : kept_(kept) {}
  void record(const Diagnostic& diagnostic) override { kept_.push_back(diagnostic); }

 private:
  std::vector<Diagnostic>& kept_;
};

}  // namespace

bool Answer::failed() const {
  return response.status >= 500 || std::ranges::count(diagnostics, Severity::Error, &Diagnostic::severity) > 0;
}

std::optional<std::string> find_public_file(const Site& site, std::string_view path) {
  std::optional<std::string> file = dev::find_static_file(site, path);
  if (!file || is_program_name(*file)) return std::nullopt;
  const std::string data = join_path(site.root(), "data");
  return is_within(*file, real_path(data).value_or(data)) ? std::nullopt : file;
}

Answer Visitor::visit(const std::string& path) {
  Answer answer;
  includes_ = 0;
  answer.response = fetch(answer, path, {}, 1);
  return answer;
}

Response Visitor::fetch(Answer& answer, std::string path, std::string_view query, int depth) {
  KeptJournal journal(answer.diagnostics);
  Response response;
  if (const std::optional<std::string> file = find_public_file(site_, path)) {
    response.type = media_type_of(*file);
    const bool parsed = extension_of(*file) == "shtml";
    if (depth > 1 || body_kind(response.type) != BodyKind::Other || response.type.starts_with("text/css")) {
      const std::optional<std::string> bytes = read_file(*file);
      if (!bytes) journal.record({.place = {*file}, .message = "cannot read it: " + system_message()});
      response.body = bytes.value_or("");
    }
    if (!parsed && depth == 1) answer.static_file = *file;
    if (!parsed) return response;
    if (path.ends_with('/')) path += "index.shtml";
  } else {
    const auto variables = std::to_array<NamedView>({{"REQUEST_METHOD", "GET"},
                                                     {"SCRIPT_NAME", path},
                                                     {"QUERY_STRING", query},
                                                     {"SERVER_PROTOCOL", depth > 1 ? "INCLUDED" : "HTTP/1.1"},
                                                     {"HTTP_HOST", origin_.host},
                                                     {"HTTPS", origin_.secure ? "on" : "off"}});
    const Outcome outcome = handler_.handle(variables, {}, response, journal);
    if (depth == 1) answer.own_error_page = outcome.own_error_page;
  }
  if (starts_ignoring_case(response.content_type(), "text/html") && has(response.body, "<!--#")) {
    response.body = dev::resolve_includes(
        response.body, path, journal, [&](const std::string& target) { return include(answer, target, path, depth); });
  }
  return response;
}

std::string Visitor::include(Answer& answer, std::string_view target, const std::string& parent, int depth) {
  if (depth == dev::kMaxIncludeNesting || ++includes_ > dev::kMaxIncludes) {
    if (!answer.failed()) {
      answer.diagnostics.push_back({.place = {parent},
                                    .message = fmt::format("the include {} is nested too deeply", quote(target)),
                                    .hint = "look for a page that includes itself"});
    }
    return {};
  }
  const std::string path = normalise_path(percent_decode(take_until(target, '?')));
  Response response = fetch(answer, path, target, depth + 1);
  if (response.status == 404) answer.missing_includes.push_back(path);
  return std::move(response.body);
}

}  // namespace scl::exporter

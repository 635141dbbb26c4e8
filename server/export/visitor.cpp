#include "server/export/visitor.hpp"

#include "cgi/static_files.hpp"
#include "interp/base/paths.hpp"
#include "interp/http/media_types.hpp"

namespace scl::exporter {
namespace {

class KeptJournal final : public Journal {
 public:
  explicit KeptJournal(std::vector<Diagnostic>& kept) : kept_(kept) {}
  void record(const Diagnostic& diagnostic) override { kept_.push_back(diagnostic); }

 private:
  std::vector<Diagnostic>& kept_;
};

Answer answer_with_file(const std::string& file) {
  Answer answer{.response = {.type = std::string(media_type_of(file))}, .static_file = file};
  if (body_kind(answer.response.type) == BodyKind::Other && !answer.response.type.starts_with("text/css"))
    return answer;
  const std::optional<std::string> bytes = read_file(file);
  if (!bytes) answer.diagnostics.push_back({.place = {file}, .message = "cannot read it: " + system_message()});
  answer.response.body = bytes.value_or("");
  return answer;
}

}  // namespace

bool Answer::failed() const {
  return response.status >= 500 || std::ranges::count(diagnostics, Severity::Error, &Diagnostic::severity) > 0;
}

std::optional<std::string> find_public_file(const Site& site, std::string_view path) {
  std::optional<std::string> file = find_static_file(site, path);
  if (!file) return std::nullopt;
  const std::string data = join_path(site.root(), "data");
  return is_within(*file, real_path(data).value_or(data)) ? std::nullopt : file;
}

Answer Visitor::visit(const std::string& path) {
  const std::optional<std::string> file = find_public_file(site_, path);
  if (file && !is_parsed_name(*file)) return answer_with_file(*file);
  Answer answer;
  KeptJournal journal(answer.diagnostics);
  const auto variables = std::to_array<NamedView>({{"REQUEST_METHOD", "GET"},
                                                   {"SCRIPT_NAME", path},
                                                   {"SCL_FEATURES", file ? "cgi includes files" : "cgi includes"},
                                                   {"HTTP_HOST", origin_.host},
                                                   {"HTTPS", origin_.secure ? "on" : "off"}});
  const Outcome outcome = handler_.handle(variables, {}, answer.response, journal);
  answer.own_error_page = outcome.own_error_page;
  for (const Diagnostic& warning : outcome.includes.warnings) journal.record(warning);
  for (const IncludeReport::Missing& missing : outcome.includes.missing)
    answer.missing_includes.push_back(missing.path);
  return answer;
}

}  // namespace scl::exporter

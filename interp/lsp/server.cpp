#include "interp/lsp/server.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/lsp/problems.hpp"
#include "interp/vm/containers.hpp"

namespace scl::lsp {
namespace {

constexpr int kParseError = -32700;
constexpr int kInvalidRequest = -32600;
constexpr int kMethodNotFound = -32601;
constexpr int kInvalidParams = -32602;
constexpr int kInternalError = -32603;
constexpr int kServerNotInitialized = -32002;

constexpr auto kQuestions = std::to_array<std::pair<std::string_view, Json (*)(Question&)>>({
    {"textDocument/completion", completions},
    {"textDocument/hover", hover},
    {"textDocument/signatureHelp", signature_help},
    {"textDocument/definition", definition},
});

bool lists_markdown(const Received& formats) {
  return formats.is_list() &&
         std::ranges::any_of(formats.items(), [](const Received& one) { return one.is("markdown"); });
}

Abilities abilities_in(const Received& capabilities) {
  const Received text = capabilities["textDocument"];
  const Received signatures = text["signatureHelp"]["signatureInformation"];
  return {
      .markdown_in_completions = lists_markdown(text["completion"]["completionItem"]["documentationFormat"]),
      .markdown_in_hovers = lists_markdown(text["hover"]["contentFormat"]),
      .markdown_in_signatures = lists_markdown(signatures["documentationFormat"]),
      .parameter_offsets = signatures["parameterInformation"]["labelOffsetSupport"].is_true(),
      .related_information = text["publishDiagnostics"]["relatedInformation"].is_true(),
      .file_watching = capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"].is_true(),
  };
}

Position position_in(const Received& position) { return {position["line"].count(), position["character"].count()}; }

}  // namespace

void Server::receive(std::string_view bytes) {
  reader_.feed(bytes);
  while (!has_exited_) {
    const std::optional<Frame> frame = reader_.next();
    if (!frame) return;
    take(*frame);
  }
}

void Server::take(const Frame& frame) {
  if (!frame.fault.empty()) return refuse(Json::null(), kParseError, frame.fault);
  Value message;
  try {
    message = parse_message(heap_, frame.body);
  } catch (const Error& error) {
    return refuse(Json::null(), kParseError, error.what());
  }
  take(Received(&message));
}

void Server::take(const Received& message) {
  const Received id = message["id"];
  const Received method = message["method"];
  if (!method.exists() && (message["result"].exists() || message["error"].exists())) return;  // the client's answer
  const Json same_id = id.is_text() ? Json(id.text()) : (id.is_integer() ? Json(id.integer()) : Json::null());
  if (!message["jsonrpc"].is("2.0") || !method.is_text() || (id.exists() && same_id == Json::null()))
    return refuse(same_id, kInvalidRequest, "this is no request or notification of JSON-RPC 2.0");
  const auto report = [&](int code, const std::exception& problem) {
    const std::string text = fmt::format("{}: {}", method.text(), problem.what());
    id.exists() ? refuse(same_id, code, text) : log_error(text);
  };
  try {
    id.exists() ? answer(same_id, method.text(), message["params"]) : note(method.text(), message["params"]);
  } catch (const BadParams& problem) {
    report(kInvalidParams, problem);
  } catch (const std::exception& problem) {
    report(kInternalError, problem);
  }
}

void Server::answer(const Json& id, const std::string& method, const Received& params) {
  const auto give = [&](const Json& result) {
    send(Json::object({{"jsonrpc", "2.0"}, {"id", id}, {"result", result == Json() ? Json::null() : result}}));
  };
  if (stage_ == Stage::ShutDown) return refuse(id, kInvalidRequest, "the server has been shut down");
  if (method == "initialize")
    return stage_ == Stage::New ? give(initialize(params)) : refuse(id, kInvalidRequest, "initialize came twice");
  if (stage_ == Stage::New) return refuse(id, kServerNotInitialized, "initialize must come first");
  if (method == "shutdown") {
    stage_ = Stage::ShutDown;
    return give({});
  }
  for (const auto& [name, find_answer] : kQuestions) {
    if (name == method) return give(ask(find_answer, params));
  }
  refuse(id, kMethodNotFound, "unknown method " + quote(method));
}

void Server::note(const std::string& method, const Received& params) {
  has_exited_ = method == "exit";
  if (stage_ != Stage::Running) return;
  const Received document = params["textDocument"];
  if (method == "initialized") return watch_files();
  if (method == "textDocument/didOpen") {
    project_.open(document["uri"].text(), document["languageId"].is_text() ? document["languageId"].text() : "",
                  document["text"].text(), document["version"].integer());
  } else if (method == "textDocument/didChange") {
    change(params);
  } else if (method == "textDocument/didClose") {
    project_.close(document["uri"].text());
  } else if (method != "textDocument/didSave" && method != "workspace/didChangeWatchedFiles") {
    return;
  }
  // An editor forgets a document's diagnostics when it closes it, so they are sent again even if they are the same.
  if (method == "textDocument/didOpen") published_.erase(document["uri"].text());
  needs_check_ = true;
}

Json Server::initialize(const Received& params) {
  client_ = abilities_in(params["capabilities"]);
  stage_ = Stage::Running;
  // Each check reads the whole text anyway, and a whole text cannot drift from the editor's.
  constexpr int kSyncWholeText = 1;
  const Json capabilities = Json::object({
      {"positionEncoding", "utf-16"},
      {"textDocumentSync", Json::object({{"openClose", true}, {"change", kSyncWholeText}, {"save", Json::object({})}})},
      {"completionProvider", Json::object({{"triggerCharacters", Json::list({"$", "#", "\"", "'", "/"})}})},
      {"hoverProvider", true},
      {"signatureHelpProvider", Json::object({{"triggerCharacters", Json::list({"(", ","})}})},
      {"definitionProvider", true},
  });
  return Json::object(
      {{"capabilities", capabilities}, {"serverInfo", Json::object({{"name", "scl"}, {"version", SCL_VERSION}})}});
}

// Asks to be told of changes that are made outside the editor, such as a switch of branch.
void Server::watch_files() {
  if (!client_.file_watching) return;
  constexpr int kCreatedOrDeleted = 5;
  std::string extensions = "toml,sql";
  for (const std::string_view extension : kScriptExtensions) extensions.append(",").append(extension);
  const Json watchers = Json::list({Json::object({{"globPattern", "**/*.{" + extensions + "}"}}),
                                    Json::object({{"globPattern", "**/templates/**"}}),
                                    Json::object({{"globPattern", "**/*"}, {"kind", kCreatedOrDeleted}})});
  const Json registration = Json::object({{"id", "files"},
                                          {"method", "workspace/didChangeWatchedFiles"},
                                          {"registerOptions", Json::object({{"watchers", watchers}})}});
  send(Json::object({{"jsonrpc", "2.0"},
                     {"id", 1},
                     {"method", "client/registerCapability"},
                     {"params", Json::object({{"registrations", Json::list({registration})}})}}));
}

// Some clients send ranges whatever the server has asked for.
void Server::change(const Received& params) {
  const auto found = project_.open_documents().find(params["textDocument"]["uri"].text());
  if (found == project_.open_documents().end()) throw BadParams("the document is not open");
  const DocumentPointer old = found->second;
  std::string text = old->buffer.text();
  for (const Received& edit : params["contentChanges"].items()) {
    if (edit["range"].is_null()) {
      text = edit["text"].text();
      continue;
    }
    const Buffer buffer(old->path, text);
    const std::size_t begin = buffer.offset_of(position_in(edit["range"]["start"]));
    const std::size_t end = buffer.offset_of(position_in(edit["range"]["end"]));
    text = buffer.edited(SourceRange::between(begin, std::max(begin, end)), edit["text"].text());
  }
  const Received version = params["textDocument"]["version"];
  project_.change(*old, text, version.is_null() ? old->version.value_or(0) : version.integer());
}

Json Server::ask(Json (*find_answer)(Question&), const Received& params) {
  const auto found = project_.open_documents().find(params["textDocument"]["uri"].text());
  const Position position = position_in(params["position"]);
  if (found == project_.open_documents().end() || !found->second->is_scl()) return {};
  Question question{project_, *found->second, found->second->buffer.offset_of(position), client_};
  return find_answer(question);
}

void Server::begin_check() {
  needs_check_ = false;
  check_.project.open_as_in(project_);
  check_.with_related_information = client_.related_information;
}

void Server::run_check() {
  try {
    check_.problems = find_problems(check_.project, check_.with_related_information);
  } catch (const std::exception& problem) {
    check_.failure = fmt::format("the check failed: {}", problem.what());
  }
}

void Server::end_check() {
  if (!check_.failure.empty()) return log_error(std::exchange(check_.failure, {}));
  if (needs_check_ || stage_ != Stage::Running) return;
  auto problems = std::exchange(check_.problems, {});
  const auto& open = project_.open_documents();
  for (const auto& [uri, document] : open) problems.try_emplace(uri);
  for (const auto& [uri, last] : published_) problems.try_emplace(uri);
  for (const auto& [uri, diagnostics] : problems) {
    const auto document = open.find(uri);
    const Json version = document == open.end() ? Json() : Json(document->second->version.value_or(0));
    const Json params = Json::object({{"uri", uri}, {"version", version}, {"diagnostics", Json::list(diagnostics)}});
    if (std::exchange(published_[uri], params) != params) notify("textDocument/publishDiagnostics", params);
    if (document == open.end() && diagnostics.empty()) published_.erase(uri);
  }
}

void Server::notify(std::string_view method, const Json& params) {
  send(Json::object({{"jsonrpc", "2.0"}, {"method", method}, {"params", params}}));
}

void Server::refuse(const Json& id, int code, std::string_view message) {
  send(Json::object({{"jsonrpc", "2.0"}, {"id", id}, {"error", Json::object({{"code", code}, {"message", message}})}}));
}

void Server::log_error(std::string_view message) {
  notify("window/logMessage", Json::object({{"type", 1}, {"message", message}}));
}

}  // namespace scl::lsp

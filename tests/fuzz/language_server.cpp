#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/json.hpp"
#include "interp/lsp/server.hpp"
#include "interp/vm/containers.hpp"
#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {
namespace {

using lsp::Json;

// A server that has been initialised, and all that it has said since.
class Editor {
 public:
  Editor() { send("initialize", Json::object({}), 1); }

  void feed(std::string_view bytes) { server_.receive(bytes); }

  void send(std::string_view method, const Json& params, const Json& id = {}) {
    feed(lsp::framed(Json::object({{"jsonrpc", "2.0"}, {"id", id}, {"method", method}, {"params", params}}).text()));
  }

  // The messages since the last call.
  std::vector<std::string> listen() {
    if (server_.needs_check()) {
      server_.begin_check();
      server_.run_check();
      server_.end_check();
    }
    std::vector<std::string> bodies;
    while (const std::optional<lsp::Frame> frame = replies_.next()) {
      insist(frame->fault.empty() && is_utf8(frame->body), "the server frames its messages");
      insist(accepts([&] { parse_json(heap_, frame->body); }), "the server writes JSON");
      bodies.push_back(frame->body);
    }
    return bodies;
  }

 private:
  Heap heap_;
  lsp::FrameReader replies_;
  lsp::Server server_{[this](std::string_view bytes) { replies_.feed(bytes); }};
};

void check_positions(const lsp::Buffer& buffer) {
  const std::string_view text = buffer.source().text();
  for (std::size_t at = 0; at < text.size(); next_character(text, at)) {
    const bool splits_line_end = at > 0 && text.substr(at - 1, 2) == "\r\n";
    insist(splits_line_end || buffer.offset_of(buffer.position_of(at)) == at, "a position leads back to its offset");
  }
}

// The folder does not exist, so the documents are all that there is.
void edit(std::string_view input, const lsp::Buffer& buffer) {
  constexpr std::size_t kPlacesAsked = 4;
  const auto open = [](Editor& editor, std::string_view name, std::string_view text) {
    const Json uri = fmt::format("file:///nonexistent/{}", name);
    editor.send("textDocument/didOpen",
                Json::object({{"textDocument", Json::object({{"uri", uri}, {"version", 1}, {"text", text}})}}));
    return Json::object({{"uri", uri}});
  };
  for (const std::string_view name : {"a.scl", "templates/a.html"}) {
    Editor editor;
    open(editor, "b.scl", "function #f($a) {} include('a.scl');");
    open(editor, "templates/b.html", "{% block b %}{% include 'a.html' %}{% end %}");
    const Json document = open(editor, name, input);
    for (const std::string& message : editor.listen())
      insist(!has(message, R"("method":"window/logMessage")"), "the check ends");
    for (std::size_t step = 1; step <= kPlacesAsked; ++step) {
      const lsp::Position place = buffer.position_of(buffer.source().text().size() * step / kPlacesAsked);
      const Json position = Json::object({{"line", place.line}, {"character", place.character}});
      for (const std::string_view method : {"completion", "hover", "signatureHelp", "definition"}) {
        editor.send(fmt::format("textDocument/{}", method),
                    Json::object({{"textDocument", document}, {"position", position}}), 2);
        const std::vector<std::string> answers = editor.listen();
        insist(answers.size() == 1 && has(answers[0], R"("id":2,"result":)"), "each request has one result");
      }
    }
  }
}

}  // namespace

// The input is the client's stream, the body of one message, and the text of a script and of a template.
void language_server(std::string_view input) {
  Editor whole;
  Editor piecemeal;
  whole.feed(input);
  for (const char& byte : input) piecemeal.feed({&byte, 1});
  insist(whole.listen() == piecemeal.listen(), "it does not matter how the stream is cut");

  Editor one_message;
  one_message.feed(lsp::framed(input));
  one_message.listen();

  const lsp::Buffer buffer("a", valid_utf8(input));
  check_positions(buffer);
  edit(input, buffer);
}

}  // namespace scl::fuzz

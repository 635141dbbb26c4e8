// A language server, as version 3.17 of the Language Server Protocol describes one. It takes the client's bytes and
// gives its own, so it does no input or output but reading the project's files. It runs none of them.
#pragma once

#include <functional>

#include "interp/lsp/framing.hpp"
#include "interp/lsp/questions.hpp"
#include "interp/vm/heap.hpp"

namespace scl::lsp {

class Server {
 public:
  // `write` is given each message, framed.
  explicit Server(std::function<void(std::string_view)> write) : write_(std::move(write)) {}

  // Takes any piece of the stream, and answers each request that it completes.
  void receive(std::string_view bytes);

  // Changes are only noted, so that a burst of them costs one check, which the caller begins once the client is quiet.
  bool needs_check() const { return needs_check_ && stage_ == Stage::Running; }

  // One check at a time goes through these three steps. In a large site the second takes a while, so it may run on
  // another thread as the server goes on receiving. If anything has changed by the third, the findings are dropped.
  void begin_check();
  void run_check();
  void end_check();

  bool has_exited() const { return has_exited_; }
  int exit_status() const { return stage_ == Stage::ShutDown ? 0 : 1; }

 private:
  enum class Stage : std::uint8_t { New, Running, ShutDown };

  void take(const Frame& frame);
  void take(const Received& message);
  void answer(const Json& id, const std::string& method, const Received& params);
  void note(const std::string& method, const Received& params);
  Json initialize(const Received& params);
  void watch_files();
  void change(const Received& params);
  Json ask(Json (*find_answer)(Question&), const Received& params);

  void send(const Json& message) { write_(framed(message.text())); }
  void notify(std::string_view method, const Json& params);
  void refuse(const Json& id, int code, std::string_view message);
  void log_error(std::string_view message);

  std::function<void(std::string_view)> write_;
  FrameReader reader_;
  Heap heap_;
  Project project_;
  Abilities client_;
  Stage stage_ = Stage::New;
  bool has_exited_ = false;
  bool needs_check_ = false;

  // All that run_check() touches.
  struct Check {
    Project project;
    bool with_related_information = false;
    std::map<std::string, std::vector<Json>> problems;
    std::string failure;
  } check_;

  std::map<std::string, Json> published_;  // the last notification for each URI that is open or has diagnostics
};

}  // namespace scl::lsp

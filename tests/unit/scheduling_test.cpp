// The order in which waiting requests run, and how many run at once. No test here depends on how long anything takes.
#include <atomic>

#include "interp/base/waiting.hpp"
#include "server/fastcgi/connection.hpp"
#include "server/fastcgi/scheduler.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

using fastcgi::Backlog;
using fastcgi::Scheduler;

class WaitingRequest final : public fastcgi::Connection {
 public:
  WaitingRequest(std::string_view path, std::int64_t arrival_us) : arrival_us_(arrival_us) {
    using namespace std::string_literals;
    const std::string pair = "\13"s + static_cast<char>(path.size()) + "SCRIPT_NAME" + std::string(path);
    const std::string records = "\1\1\0\1\0\10\0\0\0\1\1\0\0\0\0\0\1\4\0\1\0"s + static_cast<char>(pair.size()) +
                                "\0\0"s + pair + "\1\4\0\1\0\0\0\0\1\5\0\1\0\0\0\0"s;
    REQUIRE(request_.decode(records, 0));
  }

  const fastcgi::DecodedRequest& request() const override { return request_; }
  std::int64_t arrival_us() const override { return arrival_us_; }
  void respond(const Response& /*response*/, bool /*head_only*/, std::string& /*scratch*/) override {}
  bool is_deserted() override { return false; }
  void give_up(const Response& /*response*/) override {}

 private:
  fastcgi::DecodedRequest request_;
  std::int64_t arrival_us_;
};

Scheduler::Job waiting(std::string_view path, std::int64_t arrival_us = 0) {
  return std::make_shared<WaitingRequest>(path, arrival_us);
}

std::string path_of(const fastcgi::Connection& connection) {
  return std::string(connection.request().variables().back().value);
}

// The paths in the order in which one worker runs them. A page whose path has "slow" takes a second, and others 1 ms.
std::string order_of(std::initializer_list<std::string_view> paths) {
  Backlog backlog;
  std::int64_t now_us = 0;
  for (const std::string_view path : paths) backlog.push(Backlog::Entry(waiting(path, ++now_us)));
  std::string order;
  while (backlog.has_ready()) {
    const Backlog::Entry entry = backlog.pop();
    const std::string path = path_of(*entry.connection);
    const std::int64_t start_us = std::exchange(now_us, now_us + (has(path, "slow") ? 1'000'000 : 1000));
    backlog.finish(entry, start_us, now_us, false);
    order += path + " ";
  }
  return order;
}

// A scheduler whose event loop does nothing, and whose pages last until the test lets them end.
class HeldPages final : Scheduler::Duties {
 public:
  HeldPages(std::size_t workers, std::size_t max_queue) {
    scheduler.set_limits(workers, max_queue);
    watch_ = std::thread([this] { scheduler.run(); });
  }
  HeldPages(const HeldPages&) = delete;
  HeldPages& operator=(const HeldPages&) = delete;
  ~HeldPages() override {
    scheduler.stop();
    may_end = std::numeric_limits<int>::max();
    watch_.join();
  }

  bool reaches_started(int count) const {
    return wait_by_trying(Deadline(60'000), 1000, [&] { return started_ == count; });
  }

  Scheduler scheduler{*this};
  std::atomic<int> may_end = 0;  // so many of the first pages

 private:
  void lead(bool /*may_wait*/) override { std::this_thread::sleep_for(std::chrono::milliseconds(1)); }
  void warn(std::string /*message*/) override {}

  Scheduler::Render make_render() override {
    return [this](const Scheduler::Job& job, std::int64_t /*start_us*/) {
      for (const int number = ++started_; number > may_end;) std::this_thread::sleep_for(std::chrono::milliseconds(1));
      return Scheduler::Rendered{.was_written_off = path_of(*job) == "/stuck"};
    };
  }

  std::atomic<int> started_ = 0;
  std::thread watch_;
};

}  // namespace

TEST_CASE("requests for different pages run in the order of their arrival") {
  CHECK(order_of({"/c", "/a", "/b"}) == "/c /a /b ");
}

TEST_CASE("a flood of one slow page lets the others go first") {
  CHECK(order_of({"/slow", "/slow", "/slow", "/a", "/a", "/b"}) == "/slow /a /b /a /slow /slow ");
}

TEST_CASE("the pages of one folder share a turn") {
  CHECK(order_of({"/slow/1", "/slow/2", "/slow/3", "/a"}) == "/slow/1 /a /slow/2 /slow/3 ");
}

TEST_CASE("only so many logins run at once") {
  Backlog backlog;
  backlog.set_max_logins(1);
  for (int count = 0; count < 3; ++count) backlog.push(Backlog::Entry(waiting("/login", count)));
  backlog.finish(backlog.pop(), 3, 4, true);
  const Backlog::Entry running = backlog.pop();
  CHECK_FALSE(backlog.has_ready());
  backlog.push(Backlog::Entry(waiting("/plain", 1'000'000)));
  CHECK(path_of(*backlog.pop().connection) == "/plain");
  backlog.finish(running, 4, 5, true);
  CHECK(backlog.has_ready());
}

TEST_CASE("a withdrawn request does not run") {
  Backlog backlog;
  for (const std::string_view path : {"/a", "/gone", "/gone"}) backlog.push(Backlog::Entry(waiting(path)));
  CHECK(backlog.withdraw([](const fastcgi::Connection& one) { return path_of(one) == "/gone"; }).size() == 2);
  CHECK(path_of(*backlog.pop().connection) == "/a");
  CHECK(backlog.size() == 0);
}

TEST_CASE("past the workers there is a queue, and past that a refusal") {
  HeldPages pages(2, 1);
  const auto submit = [&pages] { return pages.scheduler.submit(waiting("/a")); };
  REQUIRE((submit() && submit() && submit()));
  CHECK_FALSE(submit());
  REQUIRE(pages.reaches_started(2));
  CHECK((pages.scheduler.load().busy == 2 && pages.scheduler.load().queued == 1));
  pages.may_end = 1;
  REQUIRE(pages.reaches_started(3));
  CHECK((pages.scheduler.load().busy == 2 && pages.scheduler.load().queued == 0));
  CHECK(submit());
}

TEST_CASE("another thread takes the place of one that is written off") {
  HeldPages pages(1, 1);
  REQUIRE((pages.scheduler.submit(waiting("/stuck")) && pages.scheduler.submit(waiting("/next"))));
  REQUIRE(pages.reaches_started(1));
  pages.scheduler.write_off();
  REQUIRE(pages.reaches_started(2));
  CHECK(pages.scheduler.load().busy == 2);
  pages.may_end = 2;
  while (pages.scheduler.load().busy > 0) std::this_thread::yield();
}

}  // namespace scl::test

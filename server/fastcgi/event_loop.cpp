#include "server/fastcgi/event_loop.hpp"

#include <netinet/tcp.h>
#include <sys/resource.h>

#include <boost/asio/basic_socket_acceptor.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <list>
#include <unordered_set>

#include "server/fastcgi/peer.hpp"
#include "server/fastcgi/supervisor.hpp"

namespace scl::fastcgi {
namespace {

constexpr std::int64_t kSweepMs = 250;
constexpr std::int64_t kEndingSweepMs = 20;
constexpr std::int64_t kStoppingPatienceMs = 2000;  // for a peer that stalls while we stop
constexpr std::int64_t kQuietMs = 100;              // ... and for one that has no request, once none has any
constexpr std::int64_t kCrowdedPatienceMs = 500;    // for a peer that holds a descriptor or memory that others need

Protocol protocol_of(int socket) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  ::getsockname(socket, reinterpret_cast<sockaddr*>(&address), &size);
  return {address.ss_family, 0};
}

// Pages need descriptors too, for files, databases and commands. The limit may be changed while we run.
std::size_t descriptors_for_connections(std::size_t workers) {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  return limit.rlim_cur - std::min<std::size_t>(limit.rlim_cur * 3 / 4, 24 + 8 * workers);
}

// A descriptor of somebody else's, to be waited for.
struct Watched {
  Watched(const Executor& executor, int descriptor) : stream(executor, descriptor) {}
  Watched(const Watched&) = delete;
  Watched& operator=(const Watched&) = delete;
  ~Watched() { stream.release(); }

  asio::posix::basic_stream_descriptor<Executor> stream;
  bool waiting = false;
};

struct Entrance {
  Protocol protocol;
  asio::basic_socket_acceptor<Protocol, Executor> acceptor;
  bool waiting = false;
};

}  // namespace

class EventLoop::Loop final : public Harbour {
 public:
  Loop(Listener listener, Events& its_events);

  // The signals' handlers go with us, and one that came after that would kill a process that is ending well.
  ~Loop() override { hold_signals(); }

 private:
  friend class EventLoop;

  void add(Peer* peer) override;
  void remove(Peer* peer) override;
  void pause(std::shared_ptr<Peer> peer) override { paused_.push_back(std::move(peer)); }
  void made_room() override;
  void resume_reading();

  bool has_room();
  void open_entrances();
  void accept(Entrance& entrance);
  void adopt_waiting(Entrance& entrance);
  void adopt(const Entrance& entrance, Socket socket);
  void adopt_handed_over();
  void keep_watching(Watched& watched, std::function<void()> action);

  void wait_for_signal();
  void terminate();
  void wind_down(Phase next);
  bool has_request_from_before(std::int64_t moment_ms);
  void sweep();
  void check_deadlines();

  std::mutex mutex_;
  std::unordered_set<Peer*> peers_;
  std::atomic<std::size_t> peer_count_ = 0;
  asio::io_context context_{1};
  std::list<Entrance> entrances_;
  std::optional<Watched> arrivals_;  // from a process that is retiring
  std::list<Watched> watched_;
  std::vector<std::shared_ptr<Peer>> paused_;
  asio::signal_set signals_{context_, SIGTERM, SIGINT, SIGHUP};
  asio::steady_timer timer_{context_};
  bool socket_outlives_us_;
  std::size_t workers_ = 1;
  std::size_t max_peers_ = 0;
  std::int64_t peer_timeout_ms_ = 0;
  std::int64_t queue_timeout_ms_ = 0;
  std::int64_t terminated_ms_ = 0;
  std::int64_t next_warning_ms_ = 0;
  std::size_t kept_while_stopping_ = 0;
  std::int64_t quiet_since_ms_ = 0;
};

EventLoop::Loop::Loop(Listener listener, Events& its_events)
    : Harbour(its_events, std::move(listener.handover)), socket_outlives_us_(listener.origin == Origin::Systemd) {
  for (Descriptor& socket : listener.sockets) {
    const Protocol protocol = protocol_of(socket.get());
    entrances_.push_back({protocol, {context_.get_executor(), protocol, socket.release()}});
    entrances_.back().acceptor.non_blocking(true);
  }
  if (handover.receiving) arrivals_.emplace(context_.get_executor(), handover.receiving.get());
  signals_.add(kRetireSignal);
  signals_.add(kUpgradeSignal);
  wait_for_signal();
  asio::post(context_, [this] { sweep(); });
  sigset_t none;
  sigemptyset(&none);
  ::pthread_sigmask(SIG_SETMASK, &none, nullptr);
}

void EventLoop::Loop::add(Peer* peer) {
  const std::lock_guard lock(mutex_);
  peers_.insert(peer);
  peer_count_.store(peers_.size(), std::memory_order_relaxed);
}

void EventLoop::Loop::remove(Peer* peer) {
  const std::lock_guard lock(mutex_);
  peers_.erase(peer);
  peer_count_.store(peers_.size(), std::memory_order_relaxed);
  if (crowded) asio::post(context_, [this] { open_entrances(); });
}

void EventLoop::Loop::made_room() {
  asio::post(context_, [this] { resume_reading(); });
}

// Those that still find no room pause again, in the same order.
void EventLoop::Loop::resume_reading() {
  for (const std::shared_ptr<Peer>& peer : std::exchange(paused_, {})) {
    if (queue_timeout_ms_ > 0 && coarse_ms() - peer->since_ms() > queue_timeout_ms_) {
      peer->refuse({503, "Too many large requests are arriving. Try again shortly."});
    } else {
      peer->read();
    }
  }
}

bool EventLoop::Loop::has_room() {
  const bool full = peer_count_ + responses.files >= max_peers_;
  if (full != crowded) crowded = full;
  if (full && coarse_ms() >= next_warning_ms_) {
    next_warning_ms_ = coarse_ms() + 10'000;
    events.on_warning(fmt::format(
        "the limit on open files has room for {} connections, so new ones wait; raise ulimit -n or LimitNOFILE",
        max_peers_));
  }
  return !full;
}

void EventLoop::Loop::open_entrances() {
  if (phase != Phase::Serving || !has_room()) return;
  for (Entrance& entrance : entrances_) {
    if (!entrance.waiting) accept(entrance);
  }
  if (!arrivals_ || std::exchange(arrivals_->waiting, true)) return;
  arrivals_->stream.async_wait(asio::posix::descriptor_base::wait_read, [this](Problem problem) {
    arrivals_->waiting = false;
    if (problem || phase != Phase::Serving) return;
    adopt_handed_over();
    open_entrances();
  });
}

void EventLoop::Loop::accept(Entrance& entrance) {
  entrance.waiting = true;
  entrance.acceptor.async_accept([this, &entrance](Problem problem, Socket socket) {
    entrance.waiting = false;
    if (!problem) adopt(entrance, std::move(socket));
    if (phase != Phase::Serving) return;
    if (problem) {  // the next sweep tries again
      crowded = true;
      return events.on_warning("cannot accept a connection: " + problem.message());
    }
    adopt_waiting(entrance);
    open_entrances();
  });
}

// Taken one to a turn of the loop, the last of a burst would wait for that many pages of every open connection.
void EventLoop::Loop::adopt_waiting(Entrance& entrance) {
  constexpr int kMostAtOnce = 4096;
  Problem problem;
  for (int count = 0; count < kMostAtOnce && !problem && has_room(); ++count) {
    Socket socket = entrance.acceptor.accept(problem);
    if (!problem) adopt(entrance, std::move(socket));
  }
}

void EventLoop::Loop::adopt(const Entrance& entrance, Socket socket) {
  if (const int on = 1; entrance.protocol.family() != AF_UNIX) {
    ::setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    ::setsockopt(socket.native_handle(), SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
  }
  std::make_shared<Peer>(*this, std::move(socket), Peer::Waiting::FirstByte)->read();
}

void EventLoop::Loop::adopt_handed_over() {
  while (has_room()) {
    Descriptor connection = handover.receive();
    if (!connection) return;
    const Protocol protocol = protocol_of(connection.get());
    Socket socket(context_.get_executor(), protocol, connection.release());
    std::make_shared<Peer>(*this, std::move(socket), Peer::Waiting::NextRequest)->read();
  }
}

void EventLoop::Loop::keep_watching(Watched& watched, std::function<void()> action) {
  watched.stream.async_wait(asio::posix::descriptor_base::wait_read,
                            [this, &watched, action = std::move(action)](Problem problem) {
                              if (problem) return;
                              action();
                              keep_watching(watched, action);
                            });
}

void EventLoop::Loop::wait_for_signal() {
  signals_.async_wait([this](Problem problem, int number) {
    if (problem) return;
    wait_for_signal();
    if (number == SIGHUP) events.on_reload();
    if (number == SIGTERM || number == SIGINT) terminate();
    if (number != kRetireSignal || phase != Phase::Serving || !arrivals_) return;
    wind_down(Phase::Retiring);
    events.on_retire();
  });
}

// systemd starts our successor only when we have gone, and new requests would wait in its socket until then. So we go
// on taking them for as long as the requests that we have now would keep us anyway.
void EventLoop::Loop::terminate() {
  if (terminated_ms_ != 0) return;
  terminated_ms_ = coarse_ms();
  if (!socket_outlives_us_ || phase != Phase::Serving) wind_down(Phase::Stopping);
  timer_.cancel();
}

bool EventLoop::Loop::has_request_from_before(std::int64_t moment_ms) {
  const std::lock_guard lock(mutex_);
  return std::ranges::any_of(peers_, [moment_ms](const Peer* peer) {
    return peer->waiting() == Peer::Waiting::Answer && peer->since_ms() <= moment_ms;
  });
}

void EventLoop::Loop::wind_down(Phase next) {
  const bool has_no_successor = phase.exchange(next) == Phase::Serving && next == Phase::Stopping;
  if (has_no_successor && arrivals_) adopt_handed_over();
  for (Entrance& entrance : entrances_) {
    if (has_no_successor) adopt_waiting(entrance);  // the kernel has taken these already
    entrance.acceptor.close();
  }
  crowded = false;
  quiet_since_ms_ = coarse_ms();
  timer_.cancel();
}

void EventLoop::Loop::sweep() {
  const bool ending = phase != Phase::Serving || terminated_ms_ != 0;
  timer_.expires_after(std::chrono::milliseconds(ending ? kEndingSweepMs : kSweepMs));
  timer_.async_wait([this](Problem /*cancelled*/) { sweep(); });
  events.on_tick();
  if (terminated_ms_ != 0 && phase == Phase::Serving && !has_request_from_before(terminated_ms_))
    wind_down(Phase::Stopping);
  max_peers_ = descriptors_for_connections(workers_);
  check_deadlines();
  open_entrances();
  resume_reading();
  if (phase == Phase::Serving || std::ranges::any_of(entrances_, &Entrance::waiting)) return;
  if (const std::lock_guard lock(mutex_); !peers_.empty()) return;
  context_.stop();
  events.on_stopped();
}

// Shutting a socket down is safe whichever thread has it, and ends what is pending on it.
//
// An idle kept connection has no deadline, as closing it would race with the front server's next request. When we must
// close, we tell the front server so with each response, and it uses its connections up. Only those that it leaves
// alone are shut, and only for reading, so that a request which is already there is still served.
void EventLoop::Loop::check_deadlines() {
  using enum Peer::Waiting;
  const std::lock_guard lock(mutex_);
  const std::int64_t now_ms = coarse_ms();
  const bool stopping = phase == Phase::Stopping;
  if (stopping) {
    const auto kept = static_cast<std::size_t>(std::ranges::count(peers_, NextRequest, &Peer::waiting));
    if (std::exchange(kept_while_stopping_, kept) != kept) quiet_since_ms_ = now_ms;
  }
  const bool quiet = stopping && now_ms - quiet_since_ms_ > kQuietMs;
  const std::int64_t patience_ms = stopping ? std::min(peer_timeout_ms_, kStoppingPatienceMs) : peer_timeout_ms_;
  const bool short_of_memory = lost_a_response.exchange(false);
  for (Peer* peer : peers_) {
    const Peer::Waiting waiting = peer->waiting();
    const std::int64_t waited_ms = now_ms - peer->since_ms();
    const bool in_the_way = waited_ms > kCrowdedPatienceMs && (waiting == Output ? short_of_memory : crowded.load());
    if (waiting == Room || waiting == Answer) continue;
    if (waiting != NextRequest && (waited_ms > patience_ms || (waiting == Output && in_the_way))) {
      peer->shut(SHUT_RDWR);
    } else if (waiting == FirstByte || waiting == NextRequest) {
      if (phase == Phase::Retiring) peer->interrupt_idle_read();
      if (quiet || (in_the_way && waiting == NextRequest)) peer->shut(SHUT_RD);
    }
  }
}

EventLoop::EventLoop(Listener listener, Events& events) : loop_(std::make_unique<Loop>(std::move(listener), events)) {}

EventLoop::~EventLoop() = default;

void EventLoop::step(bool wait) { wait ? loop_->context_.run_one() : loop_->context_.poll_one(); }

void EventLoop::set_limits(const Settings& settings) {
  loop_->max_body_mb = settings.max_body_mb;
  loop_->most_requests = static_cast<std::size_t>(settings.workers + settings.max_queue);
  loop_->peer_timeout_ms_ = settings.peer_timeout_ms;
  loop_->queue_timeout_ms_ = settings.queue_timeout_ms;
  loop_->workers_ = static_cast<std::size_t>(settings.workers);
  loop_->max_peers_ = descriptors_for_connections(loop_->workers_);
  loop_->bodies.set_limits(static_cast<std::size_t>(settings.body_buffer_mb) * kMegabyte, settings.max_body_bytes());
  loop_->responses.memory.max_bytes = static_cast<std::size_t>(settings.response_buffer_mb) * kMegabyte;
  loop_->responses.disk.max_bytes = static_cast<std::size_t>(settings.response_spool_mb) * kMegabyte;
}

void EventLoop::watch(int descriptor, std::function<void()> action) {
  loop_->keep_watching(loop_->watched_.emplace_back(loop_->context_.get_executor(), descriptor), std::move(action));
}

void EventLoop::stop() { loop_->wind_down(Harbour::Phase::Stopping); }

bool EventLoop::was_terminated() const { return loop_->terminated_ms_ != 0; }

EventLoop::Holdings EventLoop::holdings() const {
  return {loop_->peer_count_, loop_->responses.memory.bytes + loop_->responses.disk.bytes};
}

}  // namespace scl::fastcgi

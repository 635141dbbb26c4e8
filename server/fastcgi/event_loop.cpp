#include "server/fastcgi/event_loop.hpp"

#include <netinet/tcp.h>

#include <atomic>
#include <boost/asio/basic_socket_acceptor.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <mutex>
#include <unordered_set>

#include "interp/base/text.hpp"
#include "server/fastcgi/records.hpp"

namespace scl::fastcgi {
namespace {

namespace asio = boost::asio;
using Protocol = asio::generic::stream_protocol;
using Executor = asio::io_context::executor_type;
using Socket = asio::basic_stream_socket<Protocol, Executor>;
using Problem = boost::system::error_code;

constexpr std::size_t kBufferBytes = 4096;  // what a connection keeps between requests
constexpr std::int64_t kSweepMs = 250;
constexpr std::int64_t kStoppingSweepMs = 20;
constexpr std::int64_t kStoppingPatienceMs = 2000;  // for a peer that stalls while we stop
constexpr std::int64_t kFirstBytePatienceMs = 100;  // ... and for one that has connected and sent nothing yet

Protocol protocol_of(int socket) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  ::getsockname(socket, reinterpret_cast<sockaddr*>(&address), &size);
  return {address.ss_family, 0};
}

}  // namespace

class EventLoop::Loop {
 public:
  Loop(Descriptor listener, Events& its_events);

  void add(Peer* peer);
  void remove(Peer* peer);
  std::size_t peer_count();

  // Requests that wait, or are still arriving, may together hold a few times the largest body.
  bool is_overfull() const { return held_bytes > std::max(256 * kMegabyte, 4 * max_body_bytes()); }
  std::size_t max_body_bytes() const { return static_cast<std::size_t>(max_body_mb.load()) * kMegabyte; }

  Events& events;
  std::atomic<std::int64_t> max_body_mb = 0;
  std::atomic<std::int64_t> peer_timeout_ms = 0;
  std::atomic<std::size_t> held_bytes = 0;
  std::atomic<bool> stopping = false;

 private:
  friend class EventLoop;

  void accept();
  void adopt(Socket socket);
  void adopt_waiting();
  void wait_for_signal();
  void stop();
  void sweep();

  std::mutex mutex_;
  std::unordered_set<Peer*> peers_;
  asio::io_context context_{1};
  Protocol protocol_;
  asio::basic_socket_acceptor<Protocol, Executor> acceptor_;
  asio::signal_set signals_{context_, SIGTERM, SIGINT, SIGHUP};
  asio::steady_timer timer_{context_};
  bool accepting_ = false;
};

class EventLoop::Peer final : public Connection, public std::enable_shared_from_this<Peer> {
 public:
  Peer(Loop& loop, Socket socket) : loop_(loop), socket_(std::move(socket)), descriptor_(socket_.native_handle()) {
    loop.add(this);
  }
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;
  ~Peer() override {
    loop_.remove(this);
    loop_.held_bytes -= held_bytes_;
  }

  const DecodedRequest& request() const override { return request_; }
  std::int64_t arrival_us() const override { return arrival_us_; }

  void respond(const Response& response, bool head_only, std::string& scratch) override {
    head_.clear();
    const std::string_view body = append_cgi_head(head_, response, head_only);
    scratch.clear();
    append_response(scratch, framer_.id(), head_, body);
    request_.clear();
    send(scratch);
  }

  void read() {
    if (filled_ == buffer_.size()) {
      buffer_.resize(std::max(kBufferBytes, buffer_.size() + buffer_.size() / 2));
      hold(buffer_.size() - kBufferBytes);
    }
    socket_.async_read_some(asio::buffer(&buffer_[filled_], buffer_.size() - filled_),
                            [self = shared_from_this()](Problem problem, std::size_t count) {
                              if (!problem) self->received(count);
                            });
  }

  // Called from the sweep, while another thread may have the connection: shutdown is safe, and ends what is pending.
  void check_deadline(std::int64_t now_ms) const {
    const Waiting waiting = waiting_;
    std::int64_t patience_ms = loop_.peer_timeout_ms;
    if (loop_.stopping)
      patience_ms = std::min(patience_ms, waiting == Waiting::FirstByte ? kFirstBytePatienceMs : kStoppingPatienceMs);
    if (waiting == Waiting::NextRequest) {
      if (loop_.stopping) ::shutdown(descriptor_, SHUT_RD);  // a request already sent can still be read
    } else if (waiting != Waiting::Nothing && now_ms - since_ms_ > patience_ms) {
      ::shutdown(descriptor_, SHUT_RDWR);
    }
  }

 private:
  // An idle kept connection has no deadline: closing it would race with the front server's next request.
  enum class Waiting : std::uint8_t { FirstByte, NextRequest, Progress, Nothing };

  void wait_for(Waiting what) {
    since_ms_.store(coarse_ms(), std::memory_order_relaxed);
    waiting_.store(what, std::memory_order_release);
  }

  void hold(std::size_t bytes) {
    if (bytes != held_bytes_) loop_.held_bytes += bytes - std::exchange(held_bytes_, bytes);
  }

  void received(std::size_t count) {
    if (refused_) return read();  // the rest is dropped, so that the peer reads our answer and no reset
    filled_ += count;
    switch (framer_.scan({buffer_.data(), filled_}, loop_.max_body_bytes())) {
      case Arrival::Whole: return deliver();
      case Arrival::Answered: refused_ = true; return send(framer_.reply());
      case Arrival::HeadersTooLarge: return refuse(headers_too_large());
      case Arrival::BodyTooLarge: return refuse(body_too_large(loop_.max_body_mb));
      case Arrival::Malformed: return refuse({400, "This is not a well-formed FastCGI request."});
      case Arrival::Partial: break;
    }
    if (held_bytes_ > 0 && loop_.is_overfull())
      return refuse({503, "Too many large requests are arriving. Try again shortly."});
    wait_for(Waiting::Progress);
    read();
  }

  void deliver() {
    wait_for(Waiting::Nothing);
    arrival_us_ = precise_us();
    if (!request_.decode({buffer_.data(), framer_.size()}, framer_.body_size()))
      return refuse({400, "This FastCGI request cannot be decoded."});
    drop_input(framer_.size());
    loop_.events.on_request(shared_from_this());
  }

  void drop_input(std::size_t count) {
    filled_ -= count;
    std::memmove(buffer_.data(), buffer_.data() + count, filled_);
    if (buffer_.size() <= kBufferBytes) return;
    buffer_.resize(std::max(kBufferBytes, filled_));
    buffer_.shrink_to_fit();
  }

  void refuse(const Refusal& refusal) {
    loop_.events.on_refusal(refusal);
    if (framer_.id() == 0) return;
    refused_ = true;
    drop_input(filled_);
    Response response;
    set_plain_page(response, refusal.status, refusal.reason);
    std::string scratch;
    respond(response, false, scratch);
  }

  void send(std::string_view bytes) {
    const ssize_t count = ::send(descriptor_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (std::cmp_equal(count, bytes.size())) return sent();
    unsent_ = bytes.substr(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    write(0);
  }

  void write(std::size_t done) {
    if (done == unsent_.size()) {
      std::string().swap(unsent_);
      return sent();
    }
    wait_for(Waiting::Progress);
    socket_.async_write_some(asio::buffer(unsent_) + done,
                             [self = shared_from_this(), done](Problem problem, std::size_t count) {
                               if (!problem) self->write(done + count);
                             });
  }

  // Once nothing is pending, the last reference goes and the socket closes.
  void sent() {
    hold(0);
    if (refused_) {
      ::shutdown(descriptor_, SHUT_WR);
      filled_ = 0;
      wait_for(Waiting::Progress);
      return read();
    }
    if (!framer_.keeps_connection()) return;
    framer_.reset();
    wait_for(Waiting::NextRequest);
    if (filled_ == 0) return read();
    asio::post(socket_.get_executor(), [self = shared_from_this()] { self->received(0); });
  }

  Loop& loop_;
  Socket socket_;
  int descriptor_;
  std::atomic<Waiting> waiting_ = Waiting::FirstByte;
  std::atomic<std::int64_t> since_ms_ = coarse_ms();
  std::vector<char> buffer_;
  std::size_t filled_ = 0;
  std::size_t held_bytes_ = 0;
  RequestFramer framer_;
  DecodedRequest request_;
  std::int64_t arrival_us_ = 0;
  std::string head_;
  std::string unsent_;
  bool refused_ = false;
};

EventLoop::Loop::Loop(Descriptor listener, Events& its_events)
    : events(its_events),
      protocol_(protocol_of(listener.get())),
      acceptor_(context_.get_executor(), protocol_, listener.release()) {
  acceptor_.non_blocking(true);
  wait_for_signal();
  sweep();
  sigset_t none;
  sigemptyset(&none);
  ::pthread_sigmask(SIG_SETMASK, &none, nullptr);
}

void EventLoop::Loop::add(Peer* peer) {
  const std::lock_guard lock(mutex_);
  peers_.insert(peer);
}

void EventLoop::Loop::remove(Peer* peer) {
  const std::lock_guard lock(mutex_);
  peers_.erase(peer);
}

std::size_t EventLoop::Loop::peer_count() {
  const std::lock_guard lock(mutex_);
  return peers_.size();
}

void EventLoop::Loop::accept() {
  accepting_ = true;
  acceptor_.async_accept([this](Problem problem, Socket socket) {
    accepting_ = false;
    if (!problem) adopt(std::move(socket));
    if (stopping) return;
    // The next sweep tries again.
    if (problem) return events.on_warning("cannot accept a connection: " + problem.message());
    adopt_waiting();
    accept();
  });
}

// Taken one to a turn of the loop, the last of a burst would wait for that many pages of every open connection.
void EventLoop::Loop::adopt_waiting() {
  constexpr int kMostAtOnce = 4096;
  Problem problem;
  for (int count = 0; count < kMostAtOnce && !problem; ++count) {
    Socket socket = acceptor_.accept(problem);
    if (!problem) adopt(std::move(socket));
  }
}

void EventLoop::Loop::adopt(Socket socket) {
  if (const int on = 1; protocol_.family() != AF_UNIX) {
    ::setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    ::setsockopt(socket.native_handle(), SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
  }
  std::make_shared<Peer>(*this, std::move(socket))->read();
}

void EventLoop::Loop::wait_for_signal() {
  signals_.async_wait([this](Problem problem, int number) {
    if (problem) return;
    wait_for_signal();
    if (number == SIGHUP) return events.on_reload();
    if (!stopping.exchange(true)) stop();
  });
}

// Connections that the kernel has already taken are served too.
void EventLoop::Loop::stop() {
  adopt_waiting();
  acceptor_.close();
  timer_.cancel();
}

void EventLoop::Loop::sweep() {
  if (!accepting_ && !stopping) accept();
  {
    const std::lock_guard lock(mutex_);
    for (const Peer* peer : peers_) peer->check_deadline(coarse_ms());
  }
  if (stopping && !accepting_ && peer_count() == 0) {
    context_.stop();
    return events.on_stopped();
  }
  timer_.expires_after(std::chrono::milliseconds(stopping ? kStoppingSweepMs : kSweepMs));
  timer_.async_wait([this](Problem /*cancelled*/) { sweep(); });
}

EventLoop::EventLoop(Descriptor listener, Events& events)
    : loop_(std::make_unique<Loop>(std::move(listener), events)) {}

EventLoop::~EventLoop() = default;

void EventLoop::step(bool wait) { wait ? loop_->context_.run_one() : loop_->context_.poll_one(); }

void EventLoop::set_limits(std::int64_t max_body_mb, std::int64_t peer_timeout_ms) {
  loop_->max_body_mb = max_body_mb;
  loop_->peer_timeout_ms = peer_timeout_ms;
}

std::size_t EventLoop::connection_count() const { return loop_->peer_count(); }

}  // namespace scl::fastcgi

#include "server/fastcgi/peer.hpp"

#include <poll.h>

#include <boost/asio/post.hpp>

#include "cgi/variables.hpp"

namespace scl::fastcgi {
namespace {

constexpr std::size_t kBufferBytes = 4096;         // what a connection keeps between requests
constexpr std::size_t kSmallRequestBytes = 65536;  // such a request never waits for room

}  // namespace

Peer::Peer(Harbour& harbour, Socket socket, Waiting waiting)
    : harbour_(harbour),
      socket_(std::move(socket)),
      descriptor_(socket_.native_handle()),
      waiting_(waiting),
      unsent_(harbour.responses) {
  harbour.add(this);
}

Peer::~Peer() {
  release_room();
  harbour_.remove(this);
}

void Peer::respond(const Response& response, bool head_only, std::string& scratch) {
  head_.clear();
  const std::string_view body = append_cgi_head(head_, response, head_only);
  if (!response.headers.empty()) repeat_status_for_haproxy(head_, response, request_.variables());
  closing_ =
      framer_.keeps_connection() && filled_ == 0 && (harbour_.crowded || harbour_.phase == Harbour::Phase::Stopping);
  request_.clear();
  release_room();
  if (sends_file(response, head_only)) {
    file_ = std::make_unique<FileRecords>(harbour_.responses, framer_.id(), head_, response.file, closing_);
    return write_file();
  }
  scratch.clear();
  append_response(scratch, framer_.id(), head_, body);
  if (closing_) append_empty_record(scratch, framer_.id());
  send(scratch);
}

bool Peer::is_deserted() {
  pollfd state{descriptor_, POLLIN | POLLRDHUP, 0};
  if (::poll(&state, 1, 0) <= 0) return false;
  if ((state.revents & (POLLHUP | POLLERR)) != 0) return true;
  std::array<char, 2> start{};
  const ssize_t count = filled_ > 0 ? 0 : ::recv(descriptor_, start.data(), start.size(), MSG_PEEK | MSG_DONTWAIT);
  std::string records;
  if (count > 0 && is_abort({start.data(), static_cast<std::size_t>(count)})) {
    append_response(records, framer_.id(), "", "");
    send_briefly(records);
    return true;
  }
  // Over TCP, a peer that has closed looks like one that has only finished sending, until it is sent something.
  if ((state.revents & POLLRDHUP) == 0 || std::exchange(probed_, true)) return false;
  append_empty_record(records, framer_.id());
  send_briefly(records);
  return is_deserted();
}

void Peer::give_up(const Response& response) {
  std::string head;
  std::string records;
  const std::string_view body = append_cgi_head(head, response, false);
  append_response(records, framer_.id(), head, body);
  if (framer_.keeps_connection()) append_empty_record(records, framer_.id());
  send_briefly(records);
  shut(SHUT_RDWR);
  harbour_.remove(this);
}

void Peer::read() {
  if (filled_ == buffer_.size() && !grow_buffer()) {
    if (waiting_ != Waiting::Room) wait_for(Waiting::Room);
    return harbour_.pause(shared_from_this());
  }
  socket_.async_read_some(asio::buffer(&buffer_[filled_], buffer_.size() - filled_),
                          [self = shared_from_this()](Problem problem, std::size_t count) {
                            if (!problem) self->received(count);
                            if (problem == asio::error::operation_aborted) self->rest();
                          });
}

bool Peer::grow_buffer() {
  const std::size_t enough = std::max(harbour_.max_body_bytes() + kMaxVariableBytes, filled_ + filled_ / 16);
  const std::size_t size = std::max(kBufferBytes, std::min(filled_ + filled_ / 2, enough));
  if (size > kSmallRequestBytes && !harbour_.bodies.grow(share_, size)) return false;
  buffer_.reserve(size);  // which takes no more than it is asked for
  buffer_.resize(size);
  if (waiting_ == Waiting::Room) wait_for(Waiting::Input);
  return true;
}

void Peer::interrupt_idle_read() {
  Problem ignored;
  socket_.cancel(ignored);  // NOLINT(bugprone-unused-return-value): it returns `ignored`
}

void Peer::wait_for(Waiting what) {
  since_ms_.store(coarse_ms(), std::memory_order_relaxed);
  waiting_.store(what, std::memory_order_release);
}

void Peer::received(std::size_t count) {
  if (refused_) return read();  // the rest is dropped, so that the peer reads our answer and no reset
  filled_ += count;
  switch (framer_.scan({buffer_.data(), filled_}, harbour_.max_body_bytes())) {
    case Arrival::Whole: return deliver();
    case Arrival::Answered: return reply(false);
    case Arrival::Ended: return reply(true);
    case Arrival::HeadersTooLarge: return refuse(headers_too_large());
    case Arrival::BodyTooLarge: return refuse(body_too_large(harbour_.max_body_mb));
    case Arrival::Malformed: return refuse({400, "This is not a well-formed FastCGI request."});
    case Arrival::Partial: break;
  }
  if (!framer_.has_begun()) {  // records between two requests leave the connection idle
    drop_input(framer_.size());
    framer_.reset();
    if (filled_ == 0) return rest();
  }
  wait_for(Waiting::Input);
  read();
}

void Peer::reply(bool ends_request) {
  if (ends_request) {
    drop_input(framer_.size());
    release_room();
    refused_ = !framer_.keeps_connection();
  }
  interposing_ = !ends_request;
  std::string records = framer_.take_reply(harbour_.most_requests);
  send(records);
}

void Peer::deliver() {
  wait_for(Waiting::Answer);
  arrival_us_ = precise_us();
  std::string spare;
  if (!request_.decode(framer_.records({buffer_.data(), filled_}, spare), framer_.body_size()))
    return refuse({400, "This FastCGI request cannot be decoded."});
  drop_input(framer_.size());
  harbour_.events.on_request(shared_from_this());
}

void Peer::drop_input(std::size_t count) {
  filled_ -= count;
  std::memmove(buffer_.data(), buffer_.data() + count, filled_);
  if (buffer_.size() <= kBufferBytes) return;
  buffer_.resize(std::max(kBufferBytes, filled_));
  buffer_.shrink_to_fit();
}

void Peer::release_room() {
  if (share_.empty()) return;
  harbour_.bodies.release(share_);
  harbour_.made_room();
}

void Peer::refuse(const Refusal& refusal) {
  harbour_.events.on_refusal(refusal);
  if (framer_.id() == 0) return;
  refused_ = true;
  drop_input(filled_);
  Response response;
  set_plain_page(response, refusal.status, refusal.reason);
  if (refusal.status == 503) response.set_header("Retry-After", "1");
  std::string scratch;
  respond(response, false, scratch);
}

void Peer::send_briefly(std::string_view bytes) const {
  ::send(descriptor_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
}

void Peer::send(std::string& bytes) {
  const ssize_t count = ::send(descriptor_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (std::cmp_equal(count, bytes.size())) return sent();
  if (count < 0 && errno != EAGAIN) return;
  if (unsent_.keep(bytes, static_cast<std::size_t>(std::max<ssize_t>(count, 0)))) return write();
  harbour_.events.on_warning(
      "a response was cut off, as those that wait to be read fill response_buffer_mb and " +
      (errno == EDQUOT ? "response_spool_mb" : "no temporary file can be written: " + system_message()));
  harbour_.lost_a_response = true;
}

void Peer::write() {
  if (unsent_.empty()) {
    unsent_.clear();
    return sent();
  }
  const std::string_view bytes = unsent_.next();
  if (bytes.empty()) return;
  wait_for(Waiting::Output);
  socket_.async_write_some(asio::buffer(bytes.data(), bytes.size()),
                           [self = shared_from_this()](Problem problem, std::size_t count) {
                             if (problem) return;
                             self->unsent_.advance(count);
                             self->write();
                           });
}

void Peer::write_file() {
  if (file_->empty()) {
    file_.reset();
    return sent();
  }
  const std::string_view bytes = file_->next();
  if (bytes.empty())
    return harbour_.events.on_warning("a response was cut off, as its file shrank or could not be read");
  wait_for(Waiting::Output);
  socket_.async_write_some(asio::buffer(bytes.data(), bytes.size()),
                           [self = shared_from_this()](Problem problem, std::size_t count) {
                             if (problem) return;
                             self->file_->advance(count);
                             self->write_file();
                           });
}

void Peer::sent() {
  if (refused_) {
    shut(SHUT_WR);
    drop_input(filled_);
    release_room();
    wait_for(Waiting::Input);
    return read();
  }
  if (!std::exchange(interposing_, false)) {
    if (!framer_.keeps_connection() || closing_) return;
    framer_.reset();
    if (filled_ == 0) return rest();
  }
  wait_for(Waiting::Input);
  asio::post(socket_.get_executor(), [self = shared_from_this()] { self->received(0); });
}

// Between two requests nothing of the connection is in this process, so another can go on with it.
void Peer::rest() {
  if (harbour_.phase == Harbour::Phase::Retiring && harbour_.handover.send(descriptor_)) {
    harbour_.remove(this);
    const Descriptor ours(socket_.release());  // a plain close would leave it in our epoll set
    return;
  }
  wait_for(Waiting::NextRequest);
  read();
}

}  // namespace scl::fastcgi

// One connection's life: reading a request, sending its response, and waiting for the next. Only the event loop uses
// it. A peer lives as long as a read, a write or the pool refers to it, and its socket closes with it.
#pragma once

#include <boost/asio/basic_stream_socket.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>

#include "server/fastcgi/body_room.hpp"
#include "server/fastcgi/event_loop.hpp"
#include "server/fastcgi/file_records.hpp"
#include "server/fastcgi/records.hpp"
#include "server/fastcgi/unsent.hpp"

namespace scl::fastcgi {

namespace asio = boost::asio;
using Protocol = asio::generic::stream_protocol;
using Executor = asio::io_context::executor_type;
using Socket = asio::basic_stream_socket<Protocol, Executor>;
using Problem = boost::system::error_code;

class Peer;

// What all peers share. Any thread may use it, but only the event loop's may call pause().
class Harbour {
 public:
  enum class Phase : std::uint8_t { Serving, Retiring, Stopping };

  Harbour(Events& its_events, Handover its_handover) : events(its_events), handover(std::move(its_handover)) {}
  virtual ~Harbour() = default;

  virtual void add(Peer* peer) = 0;
  virtual void remove(Peer* peer) = 0;
  virtual void pause(std::shared_ptr<Peer> peer) = 0;  // until there is room for more of its request
  virtual void made_room() = 0;

  std::size_t max_body_bytes() const { return static_cast<std::size_t>(max_body_mb.load()) * kMegabyte; }

  Events& events;
  Handover handover;
  BodyRoom bodies;
  ResponseRoom responses;
  std::atomic<std::int64_t> max_body_mb = 0;
  std::atomic<std::size_t> most_requests = 0;  // running and queued
  std::atomic<Phase> phase = Phase::Serving;
  std::atomic<bool> crowded = false;          // no descriptor is left for a further connection
  std::atomic<bool> lost_a_response = false;  // since the last sweep, for want of room
};

class Peer final : public Connection, public std::enable_shared_from_this<Peer> {
 public:
  enum class Waiting : std::uint8_t { FirstByte, NextRequest, Input, Room, Answer, Output };

  Peer(Harbour& harbour, Socket socket, Waiting waiting);
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;
  ~Peer() override;

  const DecodedRequest& request() const override { return request_; }
  std::int64_t arrival_us() const override { return arrival_us_; }
  void respond(const Response& response, bool head_only, std::string& scratch) override;
  bool is_deserted() override;
  void give_up(const Response& response) override;

  void read();
  void refuse(const Refusal& refusal);

  // The event loop's thread may call these while another thread has the connection.
  Waiting waiting() const { return waiting_; }
  std::int64_t since_ms() const { return since_ms_; }
  void shut(int how) const { ::shutdown(descriptor_, how); }
  void interrupt_idle_read();  // so that the connection is handed over

 private:
  void wait_for(Waiting what);
  bool grow_buffer();
  void received(std::size_t count);
  void reply(bool ends_request);
  void deliver();
  void drop_input(std::size_t count);
  void release_room();
  void send(std::string& bytes);
  void send_briefly(std::string_view bytes) const;
  void write();
  void write_file();
  void sent();
  void rest();

  Harbour& harbour_;
  Socket socket_;
  int descriptor_;
  std::atomic<Waiting> waiting_;
  std::atomic<std::int64_t> since_ms_ = coarse_ms();
  std::vector<char> buffer_;
  std::size_t filled_ = 0;
  BodyRoom::Share share_;
  RequestFramer framer_;
  DecodedRequest request_;
  std::int64_t arrival_us_ = 0;
  std::string head_;
  Unsent unsent_;
  std::unique_ptr<FileRecords> file_;  // while a response's file is being sent
  bool refused_ = false;
  bool interposing_ = false;  // what is being sent answers one record, and ends no request
  bool closing_ = false;
  bool probed_ = false;
};

}  // namespace scl::fastcgi

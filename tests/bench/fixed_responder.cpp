// The least CPU that any FastCGI backend can take: one wait, one read and one write of prepared bytes for each request.
// usage: fixed-responder SOCKET FOLDER, where the folder has a file of the body for each script name.
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>

#include "cgi/response.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "server/fastcgi/records.hpp"

namespace {

// nginx sends a small request in one piece, with the id 1, and the shipped parameters put QUERY_STRING next.
const std::string& answer_to(std::string_view request, const std::string& folder, scl::StringMap<std::string>& known) {
  const std::size_t begin = request.find('/', request.find("SCRIPT_NAME"));
  const std::string_view name = request.substr(begin, request.find(".scl", begin) + 4 - begin);
  if (const auto found = known.find(name); found != known.end()) return found->second;
  const scl::Response response{.body = scl::read_file(folder + std::string(name)).value_or("")};
  std::string head;
  const std::string_view body = scl::append_cgi_head(head, response, false);
  std::string& records = known[std::string(name)];
  scl::fastcgi::append_response(records, 1, head, body);
  return records;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  scl::prepare_for_serving();
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  std::string_view(argv[1]).copy(address.sun_path, sizeof address.sun_path - 1);
  const int listener = ::socket(AF_UNIX, SOCK_STREAM, 0);
  ::umask(0);
  if (::bind(listener, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 ||
      ::listen(listener, SOMAXCONN) != 0)
    return 1;
  const int poller = ::epoll_create1(0);
  const auto watch = [poller](int socket) {
    epoll_event event{EPOLLIN, {.fd = socket}};
    ::epoll_ctl(poller, EPOLL_CTL_ADD, socket, &event);
  };
  watch(listener);
  const std::string folder = argv[2];
  scl::StringMap<std::string> known;
  std::array<epoll_event, 64> events{};
  std::array<char, 4096> request{};
  for (;;) {
    const int count = ::epoll_wait(poller, events.data(), events.size(), -1);
    for (const epoll_event& event : std::span(events).first(static_cast<std::size_t>(std::max(count, 0)))) {
      const int socket = event.data.fd;
      if (socket == listener) {
        watch(::accept(listener, nullptr, nullptr));
        continue;
      }
      const ssize_t size = ::read(socket, request.data(), request.size());
      if (size <= 0 ||
          !scl::write_all(socket, answer_to({request.data(), static_cast<std::size_t>(size)}, folder, known)))
        ::close(socket);
    }
  }
}

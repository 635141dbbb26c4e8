#include "server/fastcgi/listener.hpp"

#include <fcntl.h>
#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "interp/base/address.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl::fastcgi {
namespace {

constexpr int kSystemdDescriptor = 3;

bool is_listening(int descriptor) {
  int listening = 0;
  socklen_t size = sizeof listening;
  return ::getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) == 0 && listening != 0;
}

[[noreturn]] void fail_listening(const std::string& address,
                                 std::string hint = "check the address, and that its folder exists and is writable") {
  fail(fmt::format("cannot listen on {}: {}", address, system_message()), std::move(hint));
}

const passwd& account_of(const std::string& user) {
  const passwd* account = ::getpwnam(user.c_str());
  if (account == nullptr) fail("there is no user " + quote(user), "create the user, or change the 'user' setting");
  return *account;
}

void set_owner(const std::string& path, const Settings& settings) {
  auto user = static_cast<uid_t>(-1);
  auto group = static_cast<gid_t>(-1);
  if (!settings.user.empty() && ::geteuid() == 0) {
    user = account_of(settings.user).pw_uid;
    group = account_of(settings.user).pw_gid;
  }
  if (!settings.socket_group.empty()) {
    const struct group* found = ::getgrnam(settings.socket_group.c_str());
    if (found == nullptr)
      fail("there is no group " + quote(settings.socket_group), "name the front server's group, such as www-data");
    group = found->gr_gid;
  }
  if (::lchown(path.c_str(), user, group) != 0) {
    fail(fmt::format("cannot give {} to its group: {}", path, system_message()),
         "start as root, or as a member of that group");
  }
}

// A socket file that nothing answers on was left by a crash.
void clear_stale(const std::string& path, const sockaddr_un& address) {
  struct stat status{};
  if (::lstat(path.c_str(), &status) != 0) return;
  if (!S_ISSOCK(status.st_mode))
    fail(fmt::format("cannot listen on unix:{}: a file of another kind is there", path), "choose another path");
  const Descriptor probe(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (::connect(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 || errno == EAGAIN) {
    fail(fmt::format("cannot listen on unix:{}: it is already in use by a running server", path),
         "stop that server, or choose another path");
  }
  if (errno != ECONNREFUSED || ::unlink(path.c_str()) != 0) fail_listening("unix:" + path);
}

// A folder under /run does not outlast a reboot. The front server must be able to enter it, whatever our umask.
void make_socket_folder(const std::string& path) {
  const std::string folder(folder_of(path));
  if (!folder.empty() && ::mkdir(folder.c_str(), 0755) == 0) ::chmod(folder.c_str(), 0755);
}

Descriptor open_unix(const std::string& path, const Settings& settings) {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  if (path.size() >= sizeof address.sun_path)
    fail(fmt::format("a socket's path may have at most {} bytes", sizeof address.sun_path - 1), "choose a shorter one");
  path.copy(address.sun_path, path.size());
  make_socket_folder(path);
  clear_stale(path, address);
  Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const mode_t mask = ::umask(~static_cast<mode_t>(std::stoul(settings.socket_mode, nullptr, 8)) & 0777);
  const int bound = ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address);
  ::umask(mask);
  if (bound != 0) fail_listening(settings.listen);
  set_owner(path, settings);
  if (::listen(socket.get(), SOMAXCONN) != 0) fail_listening(settings.listen);
  return socket;
}

Descriptor open_tcp(const std::string& text) {
  const HostAndPort wanted = split_address(text);
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int problem = ::getaddrinfo(wanted.host.c_str(), std::to_string(wanted.port).c_str(), &hints, &found);
      problem != 0) {
    fail(fmt::format("cannot listen on {}: {}", text, ::gai_strerror(problem)),
         "give an address of this machine, such as 127.0.0.1");
  }
  const Finally release([found] { ::freeaddrinfo(found); });
  Descriptor socket(::socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (::bind(socket.get(), found->ai_addr, found->ai_addrlen) != 0 || ::listen(socket.get(), SOMAXCONN) != 0) {
    fail_listening(text, "stop the server that has the port, or choose another address");
  }
  return socket;
}

// Whether one of the sockets has that path, or that port.
bool has_address(const std::vector<Descriptor>& sockets, const std::string& wanted) {
  return std::ranges::any_of(sockets, [&wanted](const Descriptor& socket) {
    sockaddr_storage address{};
    socklen_t size = sizeof address;
    ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &size);
    if (address.ss_family == AF_UNIX)
      return wanted ==
             fmt::format("unix:{}", static_cast<const char*>(reinterpret_cast<sockaddr_un&>(address).sun_path));
    std::array<char, NI_MAXSERV> port{};
    ::getnameinfo(reinterpret_cast<sockaddr*>(&address), size, nullptr, 0, port.data(), port.size(), NI_NUMERICSERV);
    return !wanted.starts_with("unix:") && wanted.ends_with(fmt::format(":{}", port.data()));
  });
}

std::vector<Diagnostic> overruled_by_systemd(const Settings& settings, const std::vector<Descriptor>& sockets) {
  std::vector<Diagnostic> warnings;
  const auto warn = [&warnings](std::string_view key, std::string_view directive, std::string_view value) {
    warnings.push_back({.message = fmt::format("the setting '{}' is ignored, as the socket comes from systemd", key),
                        .hint = fmt::format("put {}={} in the socket unit, with systemctl edit", directive, value),
                        .severity = Severity::Warning});
  };
  if (!settings.listen.empty() && !has_address(sockets, settings.listen))
    warn("listen", "ListenStream", settings.listen.substr(settings.listen.starts_with("unix:") ? 5 : 0));
  if (!settings.socket_group.empty()) warn("socket_group", "SocketGroup", settings.socket_group);
  if (settings.socket_mode != Settings().socket_mode) warn("socket_mode", "SocketMode", settings.socket_mode);
  return warnings;
}

// There is one for each ListenStream line of the socket unit.
Listener take_from_systemd() {
  const std::int64_t count = std::max<std::int64_t>(parse_integer(environment("LISTEN_FDS")).value_or(1), 1);
  Listener listener{.origin = Origin::Systemd, .handover = Handover::open()};
  for (int number = kSystemdDescriptor; number - kSystemdDescriptor < count; ++number) {
    if (::fcntl(number, F_SETFD, FD_CLOEXEC) != 0) break;
    if (is_listening(number)) listener.sockets.emplace_back(number);
  }
  const std::size_t taken = listener.sockets.size();
  listener.address = taken == 1 ? "the socket from systemd" : fmt::format("{} sockets from systemd", taken);
  return listener;
}

}  // namespace

Listener open_listener(const Settings& settings, bool address_was_given) {
  const bool systemd_has_sockets = environment("LISTEN_PID") == std::to_string(::getpid());
  if (!address_was_given && systemd_has_sockets) {
    Listener listener = take_from_systemd();
    listener.warnings = overruled_by_systemd(settings, listener.sockets);
    if (!listener.sockets.empty()) return listener;
  }
  if (!address_was_given && is_listening(STDIN_FILENO)) {
    Listener listener{.origin = Origin::Manager};
    listener.sockets.emplace_back(::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, kSystemdDescriptor));
    return listener;
  }
  if (settings.listen.empty()) {
    throw Error({.place = {"--listen"},
                 .message = "there is no socket to listen on",
                 .hint = "give --listen unix:PATH or --listen 127.0.0.1:9000"});
  }
  Listener listener{.address = settings.listen, .handover = Handover::open()};
  if (settings.listen.starts_with("unix:")) listener.path = settings.listen.substr(5);
  listener.sockets.push_back(listener.path.empty() ? open_tcp(settings.listen) : open_unix(listener.path, settings));
  if (systemd_has_sockets) {
    listener.warnings.push_back(
        {.message = "requests to the socket from systemd get no answer, as --listen or SCL_LISTEN names another",
         .hint = "remove that, and put the address in the socket unit as ListenStream, with systemctl edit",
         .severity = Severity::Warning});
  }
  return listener;
}

void tell_systemd_ready() {
  const std::string path(environment("NOTIFY_SOCKET"));
  ::unsetenv("NOTIFY_SOCKET");
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  if (path.empty() || path.size() >= sizeof address.sun_path) return;
  path.copy(address.sun_path, path.size());
  if (path.starts_with('@')) address.sun_path[0] = '\0';  // a name that is in no folder
  const Descriptor socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  constexpr std::string_view kReady = "READY=1";
  ::sendto(socket.get(), kReady.data(), kReady.size(), 0, reinterpret_cast<const sockaddr*>(&address),
           static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + path.size()));
}

void become_user(const std::string& user) {
  if (user.empty()) return;
  const uid_t id = account_of(user).pw_uid;
  const gid_t group = account_of(user).pw_gid;
  if (id == ::geteuid()) return;
  ::setenv("HOME", account_of(user).pw_dir, 1);
  if (::initgroups(user.c_str(), group) != 0 || ::setgid(group) != 0 || ::setuid(id) != 0) {
    fail(fmt::format("cannot become the user {}: {}", quote(user), system_message()),
         "start as root, or leave 'user' unset");
  }
}

}  // namespace scl::fastcgi

// A script's conversation with its user's browser, over a loopback port: show a page, wait for the user to answer.
#pragma once

#include <list>

#include "interp/base/system.hpp"
#include "interp/http/exchange.hpp"

namespace scl {

class Host;

class BrowserDialog {
 public:
  explicit BrowserDialog(Host& host);
  BrowserDialog(const BrowserDialog&) = delete;
  BrowserDialog& operator=(const BrowserDialog&) = delete;
  ~BrowserDialog();  // a request that still waits gets an empty page

  // The first page is served at `/`, and the browser is opened on it. A later one answers the request that the call
  // before returned. The result lasts until the next call.
  const Request& show(std::string_view html);

 private:
  struct Peer {
    Descriptor socket;
    std::string received;
  };

  void wait_for_request();
  bool parse(const Peer& peer);
  void answer(std::string_view status, std::string_view html);

  Host& host_;
  Descriptor listener_;
  std::string authority_;
  std::list<Peer> peers_;  // a browser opens connections that it never uses
  Peer waiting_;
  std::string path_;
  Request request_;
};

}  // namespace scl

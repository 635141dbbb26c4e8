// Passes open connections from a worker process that is retiring to the one that replaces it.
//
// A front server may send a request on a kept connection at any moment, and does not send a POST again if that
// connection then turns out to be closed. So the connection is not closed: between two requests, its descriptor moves.
// Each message is one byte and one descriptor. Processes of different releases meet here, so that form must not change.
#pragma once

#include "interp/base/system.hpp"

namespace scl::fastcgi {

struct Handover {
  // Throws an Error if the sockets cannot be made.
  static Handover open();

  // Neither waits. False if the channel is full; no descriptor if it is empty.
  bool send(int connection) const;
  Descriptor receive() const;

  Descriptor sending;
  Descriptor receiving;
};

}  // namespace scl::fastcgi

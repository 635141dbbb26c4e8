// The visitor's session: a JSON object, sealed in the cookie scl_session.
//
// A browser keeps that cookie out of a request that another site posts. Such a request must not replace a session that
// it cannot see, so its changes go into a second cookie, scl_pending, where null stands for a removal. The next request
// that reads the session merges them in. That cookie is sealed with the secret followed by " pending", so that neither
// can be passed off as the other.
#pragma once

#include "interp/host/host.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {

// It is a part of a run's state: see Host::state().
class Session {
 public:
  explicit Session(Host& host);

  Value get(Call& call, std::string_view name);
  void set(Call& call, const Value& name, const Value& value);  // null removes the entry
  void end(Call& call);

 private:
  void apply(const Value& name, const Value& value);
  void save(Call& call);

  Value entries_;
  Value unseen_changes_;           // a map while the browser may hold a session that it did not send, and else null
  bool has_pending_ = false;       // the browser holds a scl_pending cookie, whose changes are in `entries_`
  bool owns_root_cookie_ = false;  // no other site's session is at Path=/
};

}  // namespace scl

// A turn at hashing a password. A hash takes a whole core and 64 MB, so more of them at once than there are cores would
// add memory and finish none sooner. The threads of a process take their turns in the order in which they ask.
#pragma once

namespace scl {

class Deadline;

class HashingTurn {
 public:
  // Waits for the turn, or throws an Error when the run's time is over.
  explicit HashingTurn(const Deadline& deadline);
  HashingTurn(const HashingTurn&) = delete;
  HashingTurn& operator=(const HashingTurn&) = delete;
  ~HashingTurn();
};

}  // namespace scl

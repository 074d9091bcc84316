#pragma once

#include <exception>
#include <functional>
#include <vector>

#include "model/operator.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// Lets the master run functions on every rank at once, while the others wait to be called. All
/// ranks must add the same functions in the same order.
class Calls {
 public:
  struct Arguments {
    Members first;
    Members second;
    VectorView values;
    /// What the master does once the others have been called, before its own part.
    std::function<void()> meanwhile;
  };
  using Function = std::function<std::vector<double>(const Arguments&)>;

  explicit Calls(Ranks& ranks) : ranks_(ranks) {}
  Calls(const Calls&) = delete;
  Calls& operator=(const Calls&) = delete;
  /// On the master, ends the others' `serve`.
  ~Calls();

  Ranks& ranks() const { return ranks_; }

  /// Returns the call for the master to make, which gives the sum of all the ranks' answers. A
  /// function that answers nothing may make collective calls of its own.
  Function add(Function function);

  /// For the other ranks: answers calls for as long as the master's object lives.
  void serve();

 private:
  std::vector<double> answer(Index number, const Arguments& arguments);

  Ranks& ranks_;
  std::vector<Function> functions_;
  int exceptions_ = std::uncaught_exceptions();
};

}  // namespace arpdc

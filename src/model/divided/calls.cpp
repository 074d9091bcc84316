// A call travels as one list of numbers: its function, the lengths of its two lists of members,
// those lists, and its values. An empty list is the end.

#include "model/divided/calls.hpp"

#include "kernels/vectors.hpp"
#include "parallel/tracer.hpp"

namespace arpdc {

Calls::~Calls() {
  // After an error, the others hear of that instead.
  if (!ranks_.is_master() || std::uncaught_exceptions() > exceptions_) return;
  Vector end;
  ranks_.spread(end);
}

Calls::Function Calls::add(Function function) {
  functions_.push_back(std::move(function));
  return [this, number = std::ssize(functions_) - 1](const Arguments& arguments) {
    const std::array head{number, std::ssize(arguments.first), std::ssize(arguments.second)};
    Vector message;
    for (const Members list : {Members(head), arguments.first, arguments.second})
      message.insert(message.end(), list.begin(), list.end());
    message.insert(message.end(), arguments.values.begin(), arguments.values.end());
    ranks_.spread(message);
    if (arguments.meanwhile) arguments.meanwhile();
    return answer(number, arguments);
  };
}

Vector Calls::answer(Index number, const Arguments& arguments) {
  const Traced mark(Activity::gradient);
  Vector own = functions_[number](arguments);
  if (!own.empty()) ranks_.sum_on_master(own);
  return own;
}

void Calls::serve() {
  constexpr Index head = 3;
  Vector message;
  for (ranks_.spread(message); !message.empty(); ranks_.spread(message)) {
    const auto first = static_cast<Index>(message[1]);
    const Index both = first + static_cast<Index>(message[2]);
    const std::vector<Index> members(message.begin() + head, message.begin() + head + both);
    answer(static_cast<Index>(message[0]),
           {Members(members).first(first), Members(members).subspan(first),
            VectorView(message).subspan(head + both)});
  }
}

}  // namespace arpdc

#pragma once

// Each command returns its exit code, or throws InputError.

#include "request.hpp"

namespace arpdc::command {

constexpr int exit_success = 0;
constexpr int exit_not_optimal = 1;
constexpr int exit_failure = 2;

int run_solve(const Request& request);
int run_predict(const Request& request);
int run_generate(const Request& request);
int run_convert(const Request& request);
int run_inspect(const Request& request);

}  // namespace arpdc::command

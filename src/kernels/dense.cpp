#include "kernels/dense.hpp"

#include <cstdlib>
#include <string_view>

#include "kernels/column_loops.hpp"

namespace arpdc {

#define ARPDC_DECLARE_ISA(isa)           \
  namespace isa {                        \
  extern const Blas blas_table;          \
  extern const VectorLoops vector_table; \
  extern const ColumnLoops column_table; \
  }
ARPDC_DECLARE_ISA(baseline)
ARPDC_DECLARE_ISA(avx2)
ARPDC_DECLARE_ISA(avx512)

namespace {

struct InstructionSet {
  const char* name;
  const Blas& blas;
  const VectorLoops& loops;
  const ColumnLoops& columns;
};

InstructionSet best_instruction_set() {
#if defined(__x86_64__)
  const char* const variable = std::getenv("ARPDC_KERNELS");
  const std::string_view wanted = variable != nullptr ? variable : "";
  if (wanted != "scalar" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    if (wanted != "avx2" && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
      return {"avx512", avx512::blas_table, avx512::vector_table, avx512::column_table};
    }
    return {"avx2", avx2::blas_table, avx2::vector_table, avx2::column_table};
  }
#endif
  return {"baseline", baseline::blas_table, baseline::vector_table, baseline::column_table};
}

const InstructionSet& chosen_instruction_set() {
  static const InstructionSet chosen = best_instruction_set();
  return chosen;
}

}  // namespace

const char* instruction_set() { return chosen_instruction_set().name; }
const Blas& blas() { return chosen_instruction_set().blas; }
const VectorLoops& vector_loops() { return chosen_instruction_set().loops; }
const ColumnLoops& column_loops() { return chosen_instruction_set().columns; }

}  // namespace arpdc

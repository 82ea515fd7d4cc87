// omega-lp, a linear-programming solver. MIT OR Apache-2.0.
//
// A model minimises or maximises c'x + constant, subject to row_lower <= Ax <= row_upper and lower <= x <= upper.
//
// - Rows and columns are counted from 0. A lower bound of -INFINITY or at most -1e20 is no bound, and so is an upper
//   bound of INFINITY or at least 1e20.
// - A call that can fail returns an omega_lp_code, and omega_lp_last_message() says what happened.
// - A null pointer is an error, but for an array with no entries. Any other pointer must be valid for its stated
//   length. Text is UTF-8, and ends with a zero byte. The library copies what it keeps.
// - A handle that a call makes is null if the call fails. An edit that is refused changes nothing.
// - Threads may use different models at once. A call on a model that is in use returns OMEGA_LP_BUSY.
// - Your functions must return. They must not throw an exception or call longjmp.

#ifndef OMEGA_LP_H
#define OMEGA_LP_H

// cbindgen writes this file from the Rust in c/src.

#include <stddef.h>

// The senses of the objective.
#define OMEGA_LP_MINIMIZE 1

#define OMEGA_LP_MAXIMIZE -1

// The layouts of a matrix: one row after another, as in C, or one column after another, as in Fortran, Julia and R.
#define OMEGA_LP_BY_ROWS 101

#define OMEGA_LP_BY_COLUMNS 102

// The statuses. The first three were checked on your model, and the others say why the solver stopped.
#define OMEGA_LP_OPTIMAL 1

#define OMEGA_LP_INFEASIBLE 2

#define OMEGA_LP_UNBOUNDED 3

#define OMEGA_LP_ITERATION_LIMIT 4

#define OMEGA_LP_TIME_LIMIT 5

#define OMEGA_LP_INTERRUPTED 6

#define OMEGA_LP_STALLED 7

#define OMEGA_LP_NODE_LIMIT 8

#define OMEGA_LP_MEMORY_LIMIT 9

// A solution's numbers. The objective is in the model's own sense, with its constant. The residuals are relative.
#define OMEGA_LP_OBJECTIVE 201

#define OMEGA_LP_ITERATIONS 202

#define OMEGA_LP_SIMPLEX_ITERATIONS 203

#define OMEGA_LP_SECONDS 204

#define OMEGA_LP_PRIMAL_RESIDUAL 205

#define OMEGA_LP_DUAL_RESIDUAL 206

#define OMEGA_LP_GAP 207

// With integer columns: an objective that no feasible point improves on, and the number of nodes that were solved.
#define OMEGA_LP_BOUND 208

#define OMEGA_LP_NODES 209

// x, for each column.
#define OMEGA_LP_VALUES 301

// c - A'y, for each column.
#define OMEGA_LP_REDUCED_COSTS 302

// Ax, for each row.
#define OMEGA_LP_ACTIVITIES 303

// y, for each row: the change of the objective per unit of the row's bound.
#define OMEGA_LP_DUALS 304

// The proof of OMEGA_LP_INFEASIBLE, with a multiplier for each row, or of OMEGA_LP_UNBOUNDED, with a direction for
// each column. There is none if a row's or a column's own bounds cross, or if only the integer columns make the
// model infeasible.
#define OMEGA_LP_RAY 305

// With "ranging", two entries for each column: the least and the largest cost at which the basis stays optimal.
#define OMEGA_LP_COST_RANGES 306

// With "ranging", the same for the bound that each row is at, or else nearest to.
#define OMEGA_LP_BOUND_RANGES 307

// Where a column's value or a row's activity stands at a vertex. A free one that is not basic is at zero.
#define OMEGA_LP_BASIC 0

#define OMEGA_LP_AT_LOWER 1

#define OMEGA_LP_AT_UPPER 2

#define OMEGA_LP_AT_ZERO 3

// How a call ended. A solve that finds no optimum is still OMEGA_LP_OK, and its solution has the status.
typedef enum {
  OMEGA_LP_OK = 0,
  // An argument is null, too short or out of range.
  OMEGA_LP_INVALID_ARGUMENT = 1,
  // A file cannot be opened, understood or written.
  OMEGA_LP_FILE_ERROR = 2,
  // The solve would need more memory than "max_memory" or the system allows.
  OMEGA_LP_MEMORY_ERROR = 3,
  // Your multiplication failed, or gave a wrong product.
  OMEGA_LP_BACKEND_ERROR = 4,
  // The solution does not hold what was asked for.
  OMEGA_LP_NOT_AVAILABLE = 5,
  // Another call is using the model.
  OMEGA_LP_BUSY = 6,
  // A fault of the library. The model can then only be freed.
  OMEGA_LP_INTERNAL_ERROR = 7,
} omega_lp_code;

// A linear or quadratic program with its options, and the basis and factors of its last solve.
typedef struct omega_lp_model omega_lp_model;

// The result of one solve. It never changes, so threads may share it.
typedef struct omega_lp_solution omega_lp_solution;

// A function that adds alpha * op(A) * op(B) to C, as BLAS's dgemm does with beta = 1, and returns 0. Any other result
// ends the solve with OMEGA_LP_BACKEND_ERROR.
//
// C is m x n, op(A) is m x k, and op(B) is k x n. None of them is empty. All are stored by columns, so that entry (i, j)
// of C is c[i + j * ldc]. op(A) is A if `transpose_a` is 0, and otherwise its transpose. The same goes for B.
typedef int (*omega_lp_multiplication)(void *context,
                                       int transpose_a,
                                       int transpose_b,
                                       size_t m,
                                       size_t n,
                                       size_t k,
                                       double alpha,
                                       const double *a,
                                       size_t lda,
                                       const double *b,
                                       size_t ldb,
                                       double *c,
                                       size_t ldc);

// The state of a solve after an iteration. The residuals are the method's own estimates. Later versions may add
// fields at the end.
typedef struct {
  size_t iterations;
  size_t simplex_iterations;
  double seconds;
  double objective;
  double primal_residual;
  double dual_residual;
  double gap;
  // With integer columns, the objective is the best point's, and NaN before the first. Otherwise the bound is NaN.
  double bound;
  size_t nodes;
} omega_lp_progress;

// A function that sees each iteration, and some simplex steps. It returns 0 to go on. Any other result ends the solve
// with the status OMEGA_LP_INTERRUPTED.
typedef int (*omega_lp_callback)(void *context, const omega_lp_progress *progress);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.3.0".
const char *omega_lp_version(void);

// Makes a model with a dense matrix `a`, whose `a_length` must be at least rows * columns.
//
// `costs`, `lower` and `upper` have an entry for each column, and `row_lower` and `row_upper` one for each row. With
// no rows and no columns, all arrays may be null.
omega_lp_code omega_lp_model_from_dense(int sense,
                                        size_t columns,
                                        const double *costs,
                                        const double *lower,
                                        const double *upper,
                                        size_t rows,
                                        const double *row_lower,
                                        const double *row_upper,
                                        int layout,
                                        const double *a,
                                        size_t a_length,
                                        omega_lp_model **model);

// Makes a model with a matrix in compressed rows (CSR) or compressed columns (CSC).
//
// Row or column k has the entries from starts[k] up to starts[k + 1] of `indices` and `values`, which both have the
// length `entries`. So `starts_length` must be at least one more than the number of rows or columns. Entries may be in
// any order, and those at one place are summed. The other arguments are those of omega_lp_model_from_dense.
omega_lp_code omega_lp_model_from_compressed(int sense,
                                             size_t columns,
                                             const double *costs,
                                             const double *lower,
                                             const double *upper,
                                             size_t rows,
                                             const double *row_lower,
                                             const double *row_upper,
                                             int layout,
                                             const size_t *starts,
                                             size_t starts_length,
                                             const size_t *indices,
                                             const double *values,
                                             size_t entries,
                                             omega_lp_model **model);

// The message of this thread's last call that returned a code. After a failure it says why. After a success it holds
// any warnings, one on each line, and is usually empty. It is never null, and is valid until the next such call.
const char *omega_lp_last_message(void);

// Sets the sense to OMEGA_LP_MINIMIZE or OMEGA_LP_MAXIMIZE.
omega_lp_code omega_lp_set_sense(omega_lp_model *model, int sense);

// Sets the constant term of the objective.
omega_lp_code omega_lp_set_constant(omega_lp_model *model, double constant);

// Sets a column's cost.
omega_lp_code omega_lp_set_cost(omega_lp_model *model, size_t column, double cost);

// Sets a column's bounds.
omega_lp_code omega_lp_set_column_bounds(omega_lp_model *model, size_t column, double lower, double upper);

// Sets a row's bounds.
omega_lp_code omega_lp_set_row_bounds(omega_lp_model *model, size_t row, double lower, double upper);

// Sets one entry of the matrix.
omega_lp_code omega_lp_set_coefficient(omega_lp_model *model, size_t row, size_t column, double value);

// Adds a column after the others. `rows` and `values` both have the length `entries`.
omega_lp_code omega_lp_add_column(omega_lp_model *model,
                                  double cost,
                                  double lower,
                                  double upper,
                                  const size_t *rows,
                                  const double *values,
                                  size_t entries);

// Adds a row after the others. `columns` and `values` both have the length `entries`.
omega_lp_code omega_lp_add_row(omega_lp_model *model,
                               double lower,
                               double upper,
                               const size_t *columns,
                               const double *values,
                               size_t entries);

// Removes `count` columns, and the later ones move up. Each call takes a pass over the matrix.
omega_lp_code omega_lp_remove_columns(omega_lp_model *model, const size_t *columns, size_t count);

// Removes `count` rows, and the later ones move up. Each call takes a pass over the matrix.
omega_lp_code omega_lp_remove_rows(omega_lp_model *model, const size_t *rows, size_t count);

// Reads an MPS or LP file, plain or gzipped. Integer columns become continuous, with a warning.
omega_lp_code omega_lp_model_read(const char *path, omega_lp_model **model);

// The same as omega_lp_model_read, but integer columns stay integer.
omega_lp_code omega_lp_model_read_integer(const char *path, omega_lp_model **model);

// Writes a file whose name ends in .mps, .lp, .mps.gz or .lp.gz. It is replaced whole, or not at all.
omega_lp_code omega_lp_model_write(const omega_lp_model *model, const char *path);

// Makes a column take only whole values if `is_integer` is 1, and any values if it is 0. A model with an integer column
// is solved by branch and cut. Its objective must be linear, and its solution has no duals and no basis.
omega_lp_code omega_lp_set_integer(omega_lp_model *model, size_t column, int is_integer);

// Gives 1 if a column takes only whole values, and otherwise 0.
omega_lp_code omega_lp_is_integer(const omega_lp_model *model, size_t column, int *is_integer);

// Gives the next solve a point to start from, with a value for each of the first `length` columns. With integer
// columns it is a first answer to improve on, and the solver searches for the values that are missing or NaN.
omega_lp_code omega_lp_set_start(omega_lp_model *model, const double *values, size_t length);

// Frees a model that no call is using. Its solutions stay valid. A null model is left alone.
void omega_lp_model_free(omega_lp_model *model);

// Gives the numbers of rows and of columns.
omega_lp_code omega_lp_model_size(const omega_lp_model *model, size_t *rows, size_t *columns);

// Gives a column's name: its file's, or else "x1" for column 0. It is valid until the next call on the model.
omega_lp_code omega_lp_column_name(omega_lp_model *model, size_t column, const char **name);

// Gives a row's name: its file's, or else "r1" for row 0. It is valid until the next call on the model.
omega_lp_code omega_lp_row_name(omega_lp_model *model, size_t row, const char **name);

// Has the model's solves build all their dense linear algebra from `multiply`, which is given `context`. It is called
// only on the thread that solves, and may use threads of its own. Setting "threads" brings the built-in backend back.
omega_lp_code omega_lp_set_multiplication(omega_lp_model *model, omega_lp_multiplication multiply, void *context);

// Tests `multiply`, and the factorisations that are built from it. The message names the first wrong result.
omega_lp_code omega_lp_check_multiplication(omega_lp_multiplication multiply, void *context);

// Makes the objective c'x + x'Qx / 2 + constant. `q` is the whole of the symmetric Q, so `q_length` must be at least
// the square of the number of columns. Q must be positive semidefinite to minimise, and negative semidefinite to
// maximise, or a solve fails. A zero matrix makes the objective linear again.
omega_lp_code omega_lp_set_quadratic_dense(omega_lp_model *model, const double *q, size_t q_length);

// The same for a Q in compressed rows or columns, as in omega_lp_model_from_compressed. Give both triangles.
omega_lp_code omega_lp_set_quadratic_compressed(omega_lp_model *model,
                                                const size_t *starts,
                                                size_t starts_length,
                                                const size_t *indices,
                                                const double *values,
                                                size_t entries);

// Gives the status, such as OMEGA_LP_OPTIMAL.
omega_lp_code omega_lp_solution_status(const omega_lp_solution *solution, int *status);

// A status as a word, such as "optimal" or "time_limit". Any other number gives "unknown".
const char *omega_lp_status_name(int status);

// Gives the number that `which` names, from OMEGA_LP_OBJECTIVE to OMEGA_LP_NODES. An infeasible or unbounded model has
// no objective.
omega_lp_code omega_lp_solution_number(const omega_lp_solution *solution, int which, double *number);

// Copies the vector that `which` names, from OMEGA_LP_VALUES to OMEGA_LP_BOUND_RANGES, to the start of `vector`.
//
// A solve that stopped holds its best point, which need not be feasible. An unbounded model has a feasible point and
// no duals, and an infeasible one has neither.
omega_lp_code omega_lp_solution_vector(const omega_lp_solution *solution, int which, double *vector, size_t length);

// Copies the basis of an optimal vertex: a status, such as OMEGA_LP_BASIC, for each column and for each row.
omega_lp_code omega_lp_solution_basis(const omega_lp_solution *solution,
                                      int *columns,
                                      size_t columns_length,
                                      int *rows,
                                      size_t rows_length);

// Frees a solution. A null solution is left alone.
void omega_lp_solution_free(omega_lp_solution *solution);

// Sets an option whose value is a number. A switch is 0 or 1.
//
//     name              default    meaning
//     "vertex"          1          End at a vertex. With 0, each solve finds an interior optimum from nothing.
//                                  So does each solve of a quadratic objective.
//     "warm_start"      1          With "vertex", go on from the basis and factors of the last solve.
//     "ranging"         0          End at a vertex, and find the ranges of its costs and bounds.
//     "exact"           0          Prove the status in rational arithmetic.
//     "tolerance"       1e-8       The largest relative residuals that count as optimal.
//     "time_limit"      INFINITY   In seconds.
//     "max_iterations"  INFINITY   In iterations, or in simplex steps.
//     "gap"             1e-4       With integer columns, the share of the objective by which the bound may differ.
//     "max_nodes"       INFINITY   With integer columns, in nodes of branch and cut.
//     "max_memory"      2^34       In bytes.
//     "threads"         0          Use the built-in backend with this many threads. 0 is one for each core.
//     "presolve"        1          Remove the rows and columns that are easy to settle.
//     "simplex"         1          Let the solver choose simplex steps.
//     "scans"           1          Let the solver work on a few rows of a very tall model at a time.
//     "seed"            0          For the stochastic method and the scans.
omega_lp_code omega_lp_set_number(omega_lp_model *model, const char *name, double value);

// Sets an option whose value is a text. "method" is the method of a solve from nothing: the default
// "predictor-corrector", "simplex", "stochastic" or "short-step".
omega_lp_code omega_lp_set_text(omega_lp_model *model, const char *name, const char *value);

// Solves the model as it now is, and makes a solution for you to free. The message holds the solver's warnings, and
// the reason if it stalled.
omega_lp_code omega_lp_solve(omega_lp_model *model, omega_lp_solution **solution);

// The same as omega_lp_solve, while `callback` watches. It is given `context`. Its calls never overlap, but may come
// from one of the solver's threads unless "threads" is 1.
omega_lp_code omega_lp_solve_observed(omega_lp_model *model,
                                      omega_lp_callback callback,
                                      void *context,
                                      omega_lp_solution **solution);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* OMEGA_LP_H */

// Calls each function of the installed library. Its one argument is the repository's root, and it writes its files to
// the current folder.
#include <math.h>
#include <omega_lp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define OK(call) require((call) == OMEGA_LP_OK, #call, __LINE__)
#define FAILS(call, code, words) require((call) == (code) && strstr(omega_lp_last_message(), words), #call, __LINE__)
#define REFUSED(call, words) FAILS(call, OMEGA_LP_INVALID_ARGUMENT, words)
#define NUMBERS(...) ((const double[]){__VA_ARGS__})
#define PLACES(...) ((const size_t[]){__VA_ARGS__})

static void require(int holds, const char *text, int line) {
  if (!holds) {
    fprintf(stderr, "line %d: %s\nthe last message: %s\n", line, text, omega_lp_last_message());
    exit(1);
  }
}

static int is_near(double found, double expected) { return found == expected || fabs(found - expected) < 1e-6; }

static omega_lp_solution *solved(omega_lp_model *model, int expected) {
  omega_lp_solution *solution;
  int status;
  OK(omega_lp_solve(model, &solution));
  OK(omega_lp_solution_status(solution, &status));
  REQUIRE(status == expected);
  return solution;
}

static double number(const omega_lp_solution *solution, int which) {
  double found;
  OK(omega_lp_solution_number(solution, which, &found));
  return found;
}

static double optimal_number(omega_lp_model *model, int which) {
  omega_lp_solution *solution = solved(model, OMEGA_LP_OPTIMAL);
  double found = number(solution, which);
  omega_lp_solution_free(solution);
  return found;
}

static int has_optimum(omega_lp_model *model, double expected) {
  return is_near(optimal_number(model, OMEGA_LP_OBJECTIVE), expected);
}

// The buffer is on the heap and just long enough, so that the leak checker sees a write past its end.
static int has_vector(const omega_lp_solution *solution, int which, size_t length, const double *expected) {
  double *found = malloc(length * sizeof *found);
  int is_equal = 1;
  OK(omega_lp_solution_vector(solution, which, found, length));
  for (size_t i = 0; i < length; i++) is_equal = is_equal && is_near(found[i], expected[i]);
  free(found);
  return is_equal;
}

// Maximise 3 chairs + 5 tables, with 3 chairs + 2 tables <= 18, chairs + tables <= 10 and tables <= 6.
static const double COSTS[] = {3, 5}, LOWER[] = {0, 0}, UPPER[] = {INFINITY, 6};
static const double ROW_LOWER[] = {-INFINITY, -1e20}, ROW_UPPER[] = {18, 10}, BY_ROWS[] = {3, 2, 1, 1};
#define VECTORS OMEGA_LP_MAXIMIZE, 2, COSTS, LOWER, UPPER, 2, ROW_LOWER, ROW_UPPER

static omega_lp_model *plan(void) {
  omega_lp_model *model;
  OK(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_ROWS, BY_ROWS, 4, &model));
  return model;
}

// A dense model that takes interior iterations. Its optimum is the sum of the first ROWS costs.
enum { ROWS = 40, COLUMNS = 90 };
static omega_lp_model *planted(double *optimum) {
  static double a[ROWS * COLUMNS];
  double costs[COLUMNS] = {0}, lower[COLUMNS] = {0}, upper[COLUMNS], sides[ROWS] = {0};
  omega_lp_model *model;
  *optimum = 0;
  for (int j = 0; j < COLUMNS; j++) {
    upper[j] = INFINITY;
    costs[j] = j < ROWS ? 0 : 1;
    for (int i = 0; i < ROWS; i++) {
      a[i + j * ROWS] = sin((i + 1.0) * (j + 2.0) * (i + j));
      costs[j] += a[i + j * ROWS];
      if (j < ROWS) sides[i] += a[i + j * ROWS];
    }
    if (j < ROWS) *optimum += costs[j];
  }
  OK(omega_lp_model_from_dense(OMEGA_LP_MINIMIZE, COLUMNS, costs, lower, upper, ROWS, sides, sides, OMEGA_LP_BY_COLUMNS,
                               a, ROWS * COLUMNS, &model));
  return model;
}

static void every_layout_gives_the_same_answer(void) {
  omega_lp_model *models[4] = {plan()};
  OK(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_COLUMNS, NUMBERS(3, 1, 2, 1), 4, &models[1]));
  OK(omega_lp_model_from_compressed(VECTORS, OMEGA_LP_BY_ROWS, PLACES(0, 3, 5), 3, PLACES(1, 0, 0, 0, 1),
                                    NUMBERS(2, 1, 2, 1, 1), 5, &models[2]));
  OK(omega_lp_model_from_compressed(VECTORS, OMEGA_LP_BY_COLUMNS, PLACES(0, 2, 4), 3, PLACES(0, 1, 0, 1),
                                    NUMBERS(3, 1, 2, 1), 4, &models[3]));
  for (int k = 0; k < 4; k++) {
    int columns[2], rows[2];
    OK(omega_lp_set_number(models[k], "ranging", 1));
    omega_lp_solution *solution = solved(models[k], OMEGA_LP_OPTIMAL);
    omega_lp_model_free(models[k]);
    REQUIRE(number(solution, OMEGA_LP_OBJECTIVE) == 36 && number(solution, OMEGA_LP_SECONDS) > 0);
    for (int which = OMEGA_LP_PRIMAL_RESIDUAL; which <= OMEGA_LP_GAP; which++) REQUIRE(number(solution, which) < 1e-8);
    REQUIRE(has_vector(solution, OMEGA_LP_VALUES, 2, NUMBERS(2, 6)));
    REQUIRE(has_vector(solution, OMEGA_LP_REDUCED_COSTS, 2, NUMBERS(0, 3)));
    REQUIRE(has_vector(solution, OMEGA_LP_ACTIVITIES, 2, NUMBERS(18, 8)));
    REQUIRE(has_vector(solution, OMEGA_LP_DUALS, 2, NUMBERS(1, 0)));
    REQUIRE(has_vector(solution, OMEGA_LP_COST_RANGES, 4, NUMBERS(0, 7.5, 2, INFINITY)));
    REQUIRE(has_vector(solution, OMEGA_LP_BOUND_RANGES, 4, NUMBERS(12, 24, 8, INFINITY)));
    OK(omega_lp_solution_basis(solution, columns, 2, rows, 2));
    REQUIRE(columns[0] == OMEGA_LP_BASIC && columns[1] == OMEGA_LP_AT_UPPER);
    REQUIRE(rows[0] == OMEGA_LP_AT_UPPER && rows[1] == OMEGA_LP_BASIC);
    omega_lp_solution_free(solution);
  }
}

static void every_edit_changes_the_optimum(void) {
  omega_lp_model *model = plan();
  size_t rows, columns;
  REQUIRE(has_optimum(model, 36));
  OK(omega_lp_set_constant(model, 4));
  REQUIRE(has_optimum(model, 40));
  OK(omega_lp_set_cost(model, 1, 6));
  REQUIRE(has_optimum(model, 46));
  OK(omega_lp_set_column_bounds(model, 1, 1, 3));
  REQUIRE(has_optimum(model, 34));
  OK(omega_lp_set_row_bounds(model, 0, -INFINITY, 12));
  REQUIRE(has_optimum(model, 28));
  OK(omega_lp_set_coefficient(model, 0, 0, 2));
  REQUIRE(has_optimum(model, 31));
  OK(omega_lp_add_row(model, -INFINITY, 1, PLACES(0), NUMBERS(1), 1));
  REQUIRE(has_optimum(model, 25));
  OK(omega_lp_add_column(model, 1, 0, INFINITY, PLACES(1), NUMBERS(2), 1));
  REQUIRE(has_optimum(model, 28));
  OK(omega_lp_remove_rows(model, PLACES(2), 1));
  REQUIRE(has_optimum(model, 33));
  OK(omega_lp_remove_columns(model, PLACES(0), 1));
  REQUIRE(has_optimum(model, 25.5));
  OK(omega_lp_set_sense(model, OMEGA_LP_MINIMIZE));
  REQUIRE(has_optimum(model, 10));
  OK(omega_lp_model_size(model, &rows, &columns));
  REQUIRE(rows == 2 && columns == 2);
  omega_lp_model_free(model);
}

static void a_second_solve_starts_from_the_first(void) {
  double optimum;
  omega_lp_model *model = planted(&optimum);
  REQUIRE(optimal_number(model, OMEGA_LP_ITERATIONS) > 0);
  REQUIRE(optimal_number(model, OMEGA_LP_ITERATIONS) == 0);
  OK(omega_lp_set_number(model, "warm_start", 0));
  REQUIRE(optimal_number(model, OMEGA_LP_ITERATIONS) > 0);
  OK(omega_lp_set_text(model, "method", "simplex"));
  REQUIRE(optimal_number(model, OMEGA_LP_ITERATIONS) == 0 && optimal_number(model, OMEGA_LP_SIMPLEX_ITERATIONS) > 0);
  REQUIRE(has_optimum(model, optimum));
  omega_lp_model_free(model);
}

static void a_model_without_an_optimum_has_a_ray(void) {
  omega_lp_model *model;
  double found[1];
  OK(omega_lp_model_from_dense(OMEGA_LP_MAXIMIZE, 0, NULL, NULL, NULL, 0, NULL, NULL, OMEGA_LP_BY_ROWS, NULL, 0, &model));
  REQUIRE(has_optimum(model, 0));
  OK(omega_lp_add_column(model, 1, 0, INFINITY, NULL, NULL, 0));
  omega_lp_solution *solution = solved(model, OMEGA_LP_UNBOUNDED);
  OK(omega_lp_solution_vector(solution, OMEGA_LP_RAY, found, 1));
  REQUIRE(found[0] > 0);
  omega_lp_solution_free(solution);

  OK(omega_lp_add_row(model, -INFINITY, -1, PLACES(0), NUMBERS(1), 1));
  solution = solved(model, OMEGA_LP_INFEASIBLE);
  OK(omega_lp_solution_vector(solution, OMEGA_LP_RAY, found, 1));
  REQUIRE(found[0] != 0);
  FAILS(omega_lp_solution_number(solution, OMEGA_LP_OBJECTIVE, found), OMEGA_LP_NOT_AVAILABLE, "infeasible");
  FAILS(omega_lp_solution_vector(solution, OMEGA_LP_VALUES, found, 1), OMEGA_LP_NOT_AVAILABLE, "no values");
  FAILS(omega_lp_solution_vector(solution, OMEGA_LP_COST_RANGES, found, 1), OMEGA_LP_NOT_AVAILABLE, "ranging");
  FAILS(omega_lp_solution_basis(solution, NULL, 0, NULL, 0), OMEGA_LP_NOT_AVAILABLE, "no basis");
  omega_lp_solution_free(solution);
  omega_lp_model_free(model);
}

static int stop_at_the_second_iteration(void *model, const omega_lp_progress *progress) {
  FAILS(omega_lp_set_cost(model, 0, 1), OMEGA_LP_BUSY, "another call");
  return progress->iterations >= 2;
}

static void limits_and_a_callback_stop_a_solve(void) {
  double optimum;
  omega_lp_model *model = planted(&optimum);
  omega_lp_solution *solution;
  int status;
  OK(omega_lp_set_number(model, "vertex", 0));
  OK(omega_lp_solve_observed(model, stop_at_the_second_iteration, model, &solution));
  OK(omega_lp_solution_status(solution, &status));
  REQUIRE(!strcmp(omega_lp_status_name(status), "interrupted") && number(solution, OMEGA_LP_ITERATIONS) == 2);
  omega_lp_solution_free(solution);

  OK(omega_lp_set_number(model, "max_iterations", 1));
  // The options outlast a change of the backend.
  OK(omega_lp_set_number(model, "threads", 1));
  omega_lp_solution_free(solved(model, OMEGA_LP_ITERATION_LIMIT));
  OK(omega_lp_set_number(model, "max_iterations", INFINITY));
  OK(omega_lp_set_number(model, "time_limit", 0));
  omega_lp_solution_free(solved(model, OMEGA_LP_TIME_LIMIT));
  OK(omega_lp_set_number(model, "time_limit", INFINITY));
  OK(omega_lp_set_number(model, "max_memory", 1000));
  FAILS(omega_lp_solve(model, &solution), OMEGA_LP_MEMORY_ERROR, "memory");
  REQUIRE(solution == NULL);
  omega_lp_model_free(model);
}

// 0.1 + 0.2 is not 0.3 at face value.
// Maximise 3 chairs + 5 tables - (chairs^2 + chairs tables + tables^2) / 4.
static void a_quadratic_objective_has_duals(void) {
  omega_lp_model *model = plan();
  omega_lp_solution *solution;
  OK(omega_lp_set_quadratic_dense(model, NUMBERS(-0.5, -0.25, -0.25, -0.5), 4));
  REQUIRE(has_optimum(model, 23));
  OK(omega_lp_set_quadratic_compressed(model, PLACES(0, 1, 1), 3, PLACES(0), NUMBERS(-0.75), 1));
  REFUSED(omega_lp_set_quadratic_dense(model, NUMBERS(-1, 0, -1, -1), 4), "not symmetric");
  REFUSED(omega_lp_set_quadratic_dense(model, NUMBERS(-1, 0, 0), 3), "q");
  REFUSED(omega_lp_set_quadratic_compressed(model, PLACES(0, 1, 1), 3, PLACES(2), NUMBERS(-1), 1), "column 2");
  solution = solved(model, OMEGA_LP_OPTIMAL);
  REQUIRE(!*omega_lp_last_message());
  REQUIRE(has_vector(solution, OMEGA_LP_VALUES, 2, NUMBERS(2, 6)));
  REQUIRE(has_vector(solution, OMEGA_LP_DUALS, 2, NUMBERS(0.5, 0)));
  omega_lp_solution_free(solution);
  OK(omega_lp_set_sense(model, OMEGA_LP_MINIMIZE));
  REFUSED(omega_lp_solve(model, &solution), "not convex");
  OK(omega_lp_set_sense(model, OMEGA_LP_MAXIMIZE));
  OK(omega_lp_set_quadratic_dense(model, NUMBERS(0, 0, 0, 0), 4));
  REQUIRE(has_optimum(model, 36));
  omega_lp_model_free(model);
}

static void an_exact_solve_sees_rounding(void) {
  omega_lp_model *model;
  OK(omega_lp_model_from_dense(OMEGA_LP_MINIMIZE, 2, COSTS, NUMBERS(0.1, 0.2), NUMBERS(0.1, 0.2), 1, NUMBERS(0.3),
                               NUMBERS(0.3), OMEGA_LP_BY_ROWS, NUMBERS(1, 1), 2, &model));
  REQUIRE(has_optimum(model, 1.3));
  OK(omega_lp_set_number(model, "exact", 1));
  omega_lp_solution_free(solved(model, OMEGA_LP_INFEASIBLE));
  omega_lp_model_free(model);
}

struct multiplier {
  long calls;
  double scale;
  int code;
};

static int multiply(void *context, int transpose_a, int transpose_b, size_t m, size_t n, size_t k, double alpha,
                    const double *a, size_t lda, const double *b, size_t ldb, double *c, size_t ldc) {
  struct multiplier *multiplier = context;
  REQUIRE(m > 0 && n > 0 && k > 0 && lda >= (transpose_a ? k : m) && ldb >= (transpose_b ? n : k) && ldc >= m);
  for (size_t j = 0; j < n; j++) {
    for (size_t p = 0; p < k; p++) {
      double factor = multiplier->scale * alpha * (transpose_b ? b[j + p * ldb] : b[p + j * ldb]);
      for (size_t i = 0; i < m; i++) c[i + j * ldc] += factor * (transpose_a ? a[p + i * lda] : a[i + p * lda]);
    }
  }
  multiplier->calls++;
  return multiplier->code;
}

static void a_multiplication_does_the_work(void) {
  struct multiplier right = {0, 1, 0}, wrong = {0, 1.001, 0}, failing = {0, 1, 42};
  double optimum;
  omega_lp_model *model = planted(&optimum);
  omega_lp_solution *solution;
  OK(omega_lp_check_multiplication(multiply, &right));
  FAILS(omega_lp_check_multiplication(multiply, &wrong), OMEGA_LP_BACKEND_ERROR, "matmul");

  OK(omega_lp_set_multiplication(model, multiply, &failing));
  FAILS(omega_lp_solve(model, &solution), OMEGA_LP_BACKEND_ERROR, "returned 42");
  right.calls = 0;
  OK(omega_lp_set_multiplication(model, multiply, &right));
  REQUIRE(has_optimum(model, optimum) && right.calls > 0);
  right.calls = 0;
  OK(omega_lp_set_number(model, "threads", 2));
  OK(omega_lp_set_number(model, "warm_start", 0));
  REQUIRE(has_optimum(model, optimum) && right.calls == 0);
  omega_lp_model_free(model);
}

static void files_go_both_ways(const char *root) {
  omega_lp_model *model, *again;
  const char *name;
  char path[4096];
  snprintf(path, sizeof path, "%s/examples/bakery.lp", root);
  OK(omega_lp_model_read(path, &model));
  OK(omega_lp_model_write(model, "bakery.mps.gz"));
  OK(omega_lp_model_write(model, "bakery.mps.gz"));
  OK(omega_lp_model_read("bakery.mps.gz", &again));
  REQUIRE(has_optimum(again, 1495.262136));
  OK(omega_lp_column_name(again, 1, &name));
  REQUIRE(!strcmp(name, "croissants"));
  OK(omega_lp_row_name(again, 0, &name));
  REQUIRE(!strcmp(name, "flour"));
  omega_lp_model_free(again);

  REFUSED(omega_lp_model_write(model, "bakery.txt"), ".mps");
  FAILS(omega_lp_model_write(model, "no/such/folder.lp"), OMEGA_LP_FILE_ERROR, "cannot be written");
  FAILS(omega_lp_model_read("missing.lp", &again), OMEGA_LP_FILE_ERROR, "missing.lp");
  REQUIRE(again == NULL);
  omega_lp_model_free(model);

  FILE *file = fopen("whole.lp", "w");
  REQUIRE(file && fputs("max\n x\nst\n 2 x <= 3\ngeneral\n x\nend\n", file) >= 0 && !fclose(file));
  OK(omega_lp_model_read("whole.lp", &model));
  REQUIRE(strstr(omega_lp_last_message(), "integer") != NULL);
  REQUIRE(has_optimum(model, 1.5) && !*omega_lp_last_message());
  omega_lp_model_free(model);
}

static int stop_at_a_bound(void *context, const omega_lp_progress *progress) {
  *(double *)context = progress->bound;
  return isfinite(progress->bound) && progress->nodes > 0;
}

static void integer_columns_are_whole(const char *root) {
  omega_lp_model *model;
  char path[4096];
  int is_integer;
  double found;
  snprintf(path, sizeof path, "%s/examples/warehouses.lp", root);
  OK(omega_lp_model_read_integer(path, &model));
  OK(omega_lp_is_integer(model, 2, &is_integer));
  REQUIRE(is_integer && has_optimum(model, 1250) && optimal_number(model, OMEGA_LP_BOUND) == 1250);

  omega_lp_solution *solution;
  OK(omega_lp_solve_observed(model, stop_at_a_bound, &found, &solution));
  REQUIRE(isfinite(found) && found <= 1250);
  omega_lp_solution_free(solution);

  OK(omega_lp_set_number(model, "gap", 0));
  OK(omega_lp_set_number(model, "max_nodes", 0));
  OK(omega_lp_set_start(model, NUMBERS(1, 1, 1), 3));
  solution = solved(model, OMEGA_LP_NODE_LIMIT);
  REQUIRE(is_near(number(solution, OMEGA_LP_OBJECTIVE), 1575) && number(solution, OMEGA_LP_NODES) == 0);
  FAILS(omega_lp_solution_vector(solution, OMEGA_LP_DUALS, &found, 1), OMEGA_LP_NOT_AVAILABLE, "duals");
  omega_lp_solution_free(solution);

  REFUSED(omega_lp_set_integer(model, 0, 2), "0 or 1");
  REFUSED(omega_lp_set_number(model, "gap", -1), "gap");
  for (size_t j = 0; j < 3; j++) OK(omega_lp_set_integer(model, j, 0));
  REQUIRE(optimal_number(model, OMEGA_LP_OBJECTIVE) < 1000);
  omega_lp_model_free(model);
}

static void bad_arrays_make_no_model(void) {
  omega_lp_model *model;
  REFUSED(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_ROWS, BY_ROWS, 4, NULL), "model is null");
  REFUSED(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_ROWS, NULL, 4, &model), "a is null");
  REFUSED(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_ROWS, BY_ROWS, 3, &model), "a must have 4");
  REFUSED(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_ROWS, BY_ROWS, (size_t)-1, &model), "a cannot have");
  REFUSED(omega_lp_model_from_dense(VECTORS, OMEGA_LP_BY_ROWS, NUMBERS(3, 2, NAN, 1), 4, &model), "row 1, column 0");
  REFUSED(omega_lp_model_from_dense(VECTORS, 0, BY_ROWS, 4, &model), "layout");
  REFUSED(omega_lp_model_from_dense(0, 0, NULL, NULL, NULL, 0, NULL, NULL, OMEGA_LP_BY_ROWS, NULL, 0, &model), "sense");
  REFUSED(omega_lp_model_from_dense(OMEGA_LP_MINIMIZE, 2, COSTS, LOWER, NULL, 0, NULL, NULL, OMEGA_LP_BY_ROWS, NULL, 0,
                                    &model), "upper is null");
#define COMPRESSED(...) omega_lp_model_from_compressed(VECTORS, OMEGA_LP_BY_ROWS, __VA_ARGS__, &model)
  REFUSED(COMPRESSED(PLACES(0, 1), 2, PLACES(0), NUMBERS(1), 1), "starts must have 3");
  REFUSED(COMPRESSED(NULL, 0, NULL, NULL, 0), "starts must have 3");
  REFUSED(COMPRESSED(PLACES(1, 1, 1), 3, PLACES(0), NUMBERS(1), 1), "begin with 0");
  REFUSED(COMPRESSED(PLACES(0, 9, 1), 3, PLACES(0), NUMBERS(1), 1), "must not decrease");
  REFUSED(COMPRESSED(PLACES(0, 1, 2), 3, PLACES(0), NUMBERS(1), 1), "indices and values must have 2");
  REFUSED(COMPRESSED(PLACES(0, 1, 1), 3, PLACES(2), NUMBERS(1), 1), "no column 2");
  REFUSED(COMPRESSED(PLACES(0, 1, 1), 3, PLACES(0), NULL, 1), "values is null");
  REQUIRE(model == NULL);
}

static void a_refused_call_changes_nothing(void) {
  omega_lp_model *model = plan();
  const char *name;
  REFUSED(omega_lp_set_sense(model, 2), "sense");
  REFUSED(omega_lp_set_constant(model, INFINITY), "constant");
  REFUSED(omega_lp_set_cost(model, 2, 1), "no column 2");
  REFUSED(omega_lp_set_cost(model, 0, NAN), "cost");
  REFUSED(omega_lp_set_column_bounds(model, 0, NAN, 1), "NaN");
  REFUSED(omega_lp_set_row_bounds(model, 2, 0, 1), "no row 2");
  REFUSED(omega_lp_set_coefficient(model, 0, 0, INFINITY), "coefficient");
  REFUSED(omega_lp_add_row(model, 0, 0, PLACES(0, 1), NUMBERS(1, NAN), 2), "coefficient");
  REFUSED(omega_lp_add_row(model, 0, 0, NULL, NUMBERS(1), 1), "columns is null");
  REFUSED(omega_lp_add_column(model, 9, 0, 1, PLACES(0, 2), NUMBERS(1, 1), 2), "no row 2");
  REFUSED(omega_lp_remove_rows(model, PLACES(0, 2), 2), "no row 2");
  REFUSED(omega_lp_remove_columns(model, NULL, 1), "columns is null");
  REFUSED(omega_lp_column_name(model, 2, &name), "no column 2");
  REFUSED(omega_lp_row_name(model, 0, NULL), "name is null");
  REFUSED(omega_lp_model_size(model, NULL, NULL), "rows is null");
  REFUSED(omega_lp_model_write(model, NULL), "path is null");
  REFUSED(omega_lp_set_number(model, "tolerance", 2), "tolerance");
  REFUSED(omega_lp_set_number(model, "time_limit", NAN), "at least 0");
  REFUSED(omega_lp_set_number(model, "max_iterations", 0.5), "non-negative integer");
  REFUSED(omega_lp_set_number(model, "vertex", 2), "0 or 1");
  REFUSED(omega_lp_set_number(model, "speed", 1), "speed");
  REFUSED(omega_lp_set_number(model, "\xff", 1), "UTF-8");
  REFUSED(omega_lp_set_text(model, "method", "newton"), "predictor-corrector");
  REFUSED(omega_lp_set_text(model, "method", NULL), "value is null");
  REFUSED(omega_lp_set_multiplication(model, NULL, NULL), "multiply is null");
  REFUSED(omega_lp_solve(model, NULL), "solution is null");
  REQUIRE(has_optimum(model, 36));

  omega_lp_solution *solution = solved(model, OMEGA_LP_OPTIMAL);
  double one[1];
  int statuses[2];
  REFUSED(omega_lp_solution_vector(solution, OMEGA_LP_VALUES, one, 1), "vector must have 2");
  REFUSED(omega_lp_solution_vector(solution, OMEGA_LP_VALUES, NULL, 2), "vector is null");
  REFUSED(omega_lp_solution_vector(solution, OMEGA_LP_OBJECTIVE, one, 1), "which");
  REFUSED(omega_lp_solution_number(solution, OMEGA_LP_VALUES, one), "which");
  REFUSED(omega_lp_solution_number(solution, OMEGA_LP_OBJECTIVE, NULL), "number is null");
  REFUSED(omega_lp_solution_status(solution, NULL), "status is null");
  REFUSED(omega_lp_solution_basis(solution, statuses, 2, statuses, 1), "rows must have 2");
  omega_lp_solution_free(solution);
  REFUSED(omega_lp_solve_observed(model, NULL, NULL, &solution), "callback is null");
  omega_lp_model_free(model);
}

static void a_null_handle_is_an_error(void) {
  omega_lp_model *model;
  omega_lp_solution *solution;
  const char *name;
  size_t count;
  double found;
  int status;
  const omega_lp_code codes[] = {
      omega_lp_model_read(NULL, &model),
      omega_lp_model_write(NULL, "plan.lp"),
      omega_lp_model_size(NULL, &count, &count),
      omega_lp_column_name(NULL, 0, &name),
      omega_lp_row_name(NULL, 0, &name),
      omega_lp_set_sense(NULL, OMEGA_LP_MINIMIZE),
      omega_lp_set_constant(NULL, 0),
      omega_lp_set_cost(NULL, 0, 0),
      omega_lp_set_column_bounds(NULL, 0, 0, 0),
      omega_lp_set_row_bounds(NULL, 0, 0, 0),
      omega_lp_set_coefficient(NULL, 0, 0, 0),
      omega_lp_add_column(NULL, 0, 0, 0, NULL, NULL, 0),
      omega_lp_add_row(NULL, 0, 0, NULL, NULL, 0),
      omega_lp_remove_columns(NULL, NULL, 0),
      omega_lp_remove_rows(NULL, NULL, 0),
      omega_lp_set_number(NULL, "seed", 1),
      omega_lp_set_text(NULL, "method", "simplex"),
      omega_lp_set_multiplication(NULL, multiply, NULL),
      omega_lp_check_multiplication(NULL, NULL),
      omega_lp_set_quadratic_dense(NULL, NULL, 0),
      omega_lp_set_quadratic_compressed(NULL, PLACES(0), 1, NULL, NULL, 0),
      omega_lp_set_integer(NULL, 0, 1),
      omega_lp_is_integer(NULL, 0, &status),
      omega_lp_set_start(NULL, NULL, 0),
      omega_lp_solve(NULL, &solution),
      omega_lp_solve_observed(NULL, stop_at_the_second_iteration, NULL, &solution),
      omega_lp_solution_status(NULL, &status),
      omega_lp_solution_number(NULL, OMEGA_LP_OBJECTIVE, &found),
      omega_lp_solution_vector(NULL, OMEGA_LP_VALUES, &found, 1),
      omega_lp_solution_basis(NULL, &status, 1, &status, 1),
  };
  for (size_t k = 0; k < sizeof codes / sizeof *codes; k++) REQUIRE(codes[k] == OMEGA_LP_INVALID_ARGUMENT);
  omega_lp_model_free(NULL);
  omega_lp_solution_free(NULL);
}

int main(int count, char **arguments) {
  REQUIRE(count == 2);
  every_layout_gives_the_same_answer();
  every_edit_changes_the_optimum();
  a_second_solve_starts_from_the_first();
  a_model_without_an_optimum_has_a_ray();
  limits_and_a_callback_stop_a_solve();
  a_quadratic_objective_has_duals();
  an_exact_solve_sees_rounding();
  a_multiplication_does_the_work();
  files_go_both_ways(arguments[1]);
  integer_columns_are_whole(arguments[1]);
  bad_arrays_make_no_model();
  a_refused_call_changes_nothing();
  a_null_handle_is_an_error();
  puts(omega_lp_version());
  return 0;
}

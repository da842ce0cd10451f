/* SUNDIALS IDA on systems/constrained, with the protocol of worker/src/lib.rs.
 *
 * A case's input is the absolute tolerance. Jacobians are exact. Neither allocation nor the search
 * for consistent initial values is timed. */

#include <ida/ida.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <time.h>

/* Ends a run that a loose tolerance has sent astray. */
#define MAX_STEPS 2000000
#define MOST_STATES 8
#define J(row, column) SM_ELEMENT_D(matrix, row, column)

struct problem {
    const char *name;
    /* A run's values are the first `shown` states. The last `unchecked` have no error test. */
    int states, shown, unchecked;
    void (*residual)(double t, const double *y, const double *dy, double *out);
    /* The residual's derivative by y, plus c times that by dy. */
    void (*jacobian)(double c, const double *y, SUNMatrix matrix);
    double start[MOST_STATES], slopes[MOST_STATES];
};

/* IDA does not take index 3, so this is the stabilised form of index 2, by Gear, Gupta and
 * Leimkuhler. The states are x, y, their velocities, and two multipliers. */
static void rod(double t, const double *y, const double *dy, double *out) {
    for (int i = 0; i < 2; i++) {
        out[i] = dy[i] - y[2 + i] + y[5] * y[i];
        out[2 + i] = dy[2 + i] + y[4] * y[i] + i;
    }
    out[4] = y[0] * y[2] + y[1] * y[3];
    out[5] = y[0] * y[0] + y[1] * y[1] - 1;
}

static void rod_jacobian(double c, const double *y, SUNMatrix matrix) {
    for (int i = 0; i < 2; i++) {
        J(i, i) = c + y[5], J(i, 2 + i) = -1, J(i, 5) = y[i];
        J(2 + i, i) = y[4], J(2 + i, 2 + i) = c, J(2 + i, 4) = y[i];
        J(4, i) = y[2 + i], J(4, 2 + i) = y[i], J(5, i) = 2 * y[i];
    }
}

static void amplifier(double t, const double *y, const double *dy, double *out) {
    double first = 1e-6 * (exp((y[1] - y[2]) / 0.026) - 1);
    double second = 1e-6 * (exp((y[4] - y[5]) / 0.026) - 1);
    out[0] = 1e-6 * (dy[0] - dy[1]) + (y[0] - 0.1 * sin(200 * M_PI * t)) * 1e-3;
    out[1] = 1e-6 * (dy[1] - dy[0]) + (2 * y[1] - 6) / 9000 + 0.01 * first;
    out[2] = 2e-6 * dy[2] + y[2] / 9000 - first;
    out[3] = 3e-6 * (dy[3] - dy[4]) + (y[3] - 6) / 9000 + 0.99 * first;
    out[4] = 3e-6 * (dy[4] - dy[3]) + (2 * y[4] - 6) / 9000 + 0.01 * second;
    out[5] = 4e-6 * dy[5] + y[5] / 9000 - second;
    out[6] = 5e-6 * (dy[6] - dy[7]) + (y[6] - 6) / 9000 + 0.99 * second;
    out[7] = 5e-6 * (dy[7] - dy[6]) + y[7] / 9000;
}

static void amplifier_jacobian(double c, const double *y, SUNMatrix matrix) {
    const double leaks[] = {9, 2, 1, 1, 2, 1, 1, 1}, shares[] = {0.01, -1, 0.99};
    for (int i = 0; i < 8; i++) J(i, i) = leaks[i] / 9000;
    J(2, 2) += 2e-6 * c, J(5, 5) += 4e-6 * c;
    for (int i = 0; i < 8; i += 3) {
        double coupling = (1 + 2 * i / 3) * 1e-6 * c;
        J(i, i) += coupling, J(i + 1, i + 1) += coupling;
        J(i, i + 1) = J(i + 1, i) = -coupling;
    }
    for (int base = 1; base < 7; base += 3) {
        double slope = 1e-6 / 0.026 * exp((y[base] - y[base + 1]) / 0.026);
        for (int i = 0; i < 3; i++) {
            J(base + i, base) += shares[i] * slope;
            J(base + i, base + 1) -= shares[i] * slope;
        }
    }
}

static void rectifier(double t, const double *y, const double *dy, double *out) {
    double diode = 1e-12 * (exp((y[2] - y[1]) / 0.026) - 1), current = (y[0] - y[2]) / 10;
    out[0] = 1e-9 * dy[0] + y[0] - 10 * cos(100 * M_PI * t) + current;
    out[1] = 1e-4 * dy[1] + y[1] / 1000 - diode;
    out[2] = diode - current;
}

static void rectifier_jacobian(double c, const double *y, SUNMatrix matrix) {
    double slope = 1e-12 / 0.026 * exp((y[2] - y[1]) / 0.026);
    J(0, 0) = 1e-9 * c + 1.1, J(0, 2) = J(2, 0) = -0.1;
    J(1, 1) = 1e-4 * c + 1e-3 + slope, J(1, 2) = J(2, 1) = -slope, J(2, 2) = slope + 0.1;
}

static struct problem PROBLEMS[] = {
    {"rod", 6, 2, 2, rod, rod_jacobian, {1}, {0, 0, 0, -1}},
    {"amplifier", 8, 8, 0, amplifier, amplifier_jacobian, {0, 3, 3, 6, 3, 3, 6, 0},
     {51.3392765171807, 51.3392765171807, -166.666666666667, -24.9703285154063,
      -24.9703285154063, -83.3333333333333, -10.0002764024563, -10.0002764024563}},
    {"rectifier", 3, 2, 0, rectifier, rectifier_jacobian, {10, 0, 0.7164736148946389},
     {-928352638.5105361, 9283.52638510536, -2583481.0219330895}},
};

static int residual(double t, N_Vector y, N_Vector dy, N_Vector out, void *problem) {
    ((struct problem *)problem)->residual(t, NV_DATA_S(y), NV_DATA_S(dy), NV_DATA_S(out));
    /* A positive value asks for a shorter step. */
    for (int i = 0; i < NV_LENGTH_S(out); i++)
        if (!isfinite(NV_Ith_S(out, i))) return 1;
    return 0;
}

static int jacobian(double t, double c, N_Vector y, N_Vector dy, N_Vector r, SUNMatrix matrix,
                    void *problem, N_Vector first, N_Vector second, N_Vector third) {
    ((struct problem *)problem)->jacobian(c, NV_DATA_S(y), matrix);
    return 0;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* Reads the rest of a request, and answers it. Returns 0 if it is malformed. */
static int answer(struct problem *problem, SUNContext context) {
    int n = problem->states;
    double relative, end, absolute, reached;
    if (scanf("%lf %lf %lf", &relative, &end, &absolute) != 3) return 0;
    N_Vector y = N_VNew_Serial(n, context), dy = N_VClone(y), checked = N_VClone(y);
    for (int i = 0; i < n; i++) {
        NV_Ith_S(y, i) = problem->start[i];
        NV_Ith_S(dy, i) = problem->slopes[i];
        NV_Ith_S(checked, i) = i < n - problem->unchecked;
    }

    SUNMatrix matrix = SUNDenseMatrix(n, n, context);
    SUNLinearSolver linear = SUNLinSol_Dense(y, matrix, context);
    void *solver = IDACreate(context);
    IDAInit(solver, residual, 0.0, y, dy);
    IDASetUserData(solver, problem);
    IDASStolerances(solver, relative, absolute);
    IDASetLinearSolver(solver, linear, matrix);
    IDASetJacFn(solver, jacobian);
    IDASetId(solver, checked);
    IDASetSuppressAlg(solver, problem->unchecked > 0);
    IDASetMaxNumSteps(solver, MAX_STEPS);
    IDASetMaxErrTestFails(solver, 50);

    double start = seconds();
    int flag = IDASolve(solver, end, &reached, y, dy, IDA_NORMAL);
    double elapsed = seconds() - start;
    if (flag < 0) {
        printf("error flag %d", flag);
    } else {
        long steps;
        IDAGetNumSteps(solver, &steps);
        printf("ok %.9f %ld", elapsed, steps);
        for (int i = 0; i < problem->shown; i++) printf(" %.17e", NV_Ith_S(y, i));
    }
    IDAFree(&solver);
    SUNLinSolFree(linear);
    SUNMatDestroy(matrix);
    N_VDestroy(y), N_VDestroy(dy), N_VDestroy(checked);
    return 1;
}

int main(void) {
    size_t count = sizeof PROBLEMS / sizeof *PROBLEMS;
    SUNContext context;
    char name[64];
    SUNContext_Create(SUN_COMM_NULL, &context);
    SUNContext_ClearErrHandlers(context);
    for (size_t i = 0; i < count; i++) printf("%s ", PROBLEMS[i].name);
    while (puts(""), fflush(stdout), scanf("%63s", name) == 1) {
        size_t i = 0;
        while (i < count && strcmp(name, PROBLEMS[i].name)) i++;
        if (i == count || !answer(&PROBLEMS[i], context)) return 1;
    }
    return 0;
}

/* CVODE's BDF method on the stiff problems, with the protocol of worker/src/lib.rs.
 *
 * A case's inputs are the absolute tolerance and the initial state. The Jacobian is exact, and
 * banded where that is narrower. Allocation is not timed. PEER names this build in the cases. */

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <time.h>

/* Ends a run that a loose tolerance has sent astray. */
#define MAX_STEPS 200000

struct problem {
    const char *name;
    int states;
    /* Zero for a dense matrix. */
    int bandwidth;
    void (*rhs)(const double *y, double *out);
    void (*jacobian)(const double *y, SUNMatrix matrix);
};

#include "problems.h"

static int rhs(double t, N_Vector y, N_Vector out, void *problem) {
    ((struct problem *)problem)->rhs(NV_DATA_S(y), NV_DATA_S(out));
    return 0;
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix matrix, void *problem,
                    N_Vector a, N_Vector b, N_Vector c) {
    ((struct problem *)problem)->jacobian(NV_DATA_S(y), matrix);
    return 0;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* Reads the rest of a request, and answers it. Returns 0 if it is malformed. */
static int answer(struct problem *problem, SUNContext context) {
    int n = problem->states, band = problem->bandwidth;
    double relative, end, absolute, reached;
    N_Vector y = N_VNew_Serial(n, context);
    if (scanf("%lf %lf %lf", &relative, &end, &absolute) != 3) return 0;
    for (int i = 0; i < n; i++)
        if (scanf("%lf", &NV_Ith_S(y, i)) != 1) return 0;

    SUNMatrix matrix = band ? SUNBandMatrix(n, band, band, context) : SUNDenseMatrix(n, n, context);
    SUNLinearSolver linear = (band ? SUNLinSol_Band : SUNLinSol_Dense)(y, matrix, context);
    void *solver = CVodeCreate(CV_BDF, context);
#if SUNDIALS_VERSION_MAJOR < 7
    CVodeSetErrFile(solver, NULL);
#endif
    CVodeInit(solver, rhs, 0.0, y);
    CVodeSetUserData(solver, problem);
    CVodeSStolerances(solver, relative, absolute);
    CVodeSetLinearSolver(solver, linear, matrix);
    CVodeSetJacFn(solver, jacobian);
    CVodeSetMaxNumSteps(solver, MAX_STEPS);

    double start = seconds();
    int flag = CVode(solver, end, y, &reached, CV_NORMAL);
    double elapsed = seconds() - start;
    if (flag < 0) {
        printf("error flag %d", flag);
    } else {
        long steps;
        CVodeGetNumSteps(solver, &steps);
        printf("ok %.9f %ld", elapsed, steps);
        for (int i = 0; i < n; i++) printf(" %.17e", NV_Ith_S(y, i));
    }
    CVodeFree(&solver);
    SUNLinSolFree(linear);
    SUNMatDestroy(matrix);
    N_VDestroy(y);
    return 1;
}

int main(void) {
    size_t count = sizeof PROBLEMS / sizeof *PROBLEMS;
    SUNContext context;
    char name[64];
#if SUNDIALS_VERSION_MAJOR < 7
    SUNContext_Create(NULL, &context);
#else
    SUNContext_Create(SUN_COMM_NULL, &context);
    SUNContext_ClearErrHandlers(context);
#endif
    for (size_t i = 0; i < count; i++) printf("%s ", PROBLEMS[i].name);
    while (puts(""), fflush(stdout), scanf("%63s", name) == 1) {
        size_t i = 0;
        while (i < count && strcmp(name, PROBLEMS[i].name)) i++;
        if (i == count || !answer(&PROBLEMS[i], context)) return 1;
    }
    return 0;
}

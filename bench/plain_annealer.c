/* Plain simulated annealing for a layout with rules, sizes and a limit on moves.
 *
 * It tries a random swap or shift, with its delta in O(m). A broken constraint costs a penalty,
 * which rises while the assignment is infeasible and falls while it is not. The temperature falls
 * geometrically with the clock. Both matrices must be symmetric, with zero diagonals.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { NEAR, FAR, TOGETHER, APART };
enum { TRIES_BETWEEN_LOOKS = 2000 };

typedef struct {
    int64_t m, n, rules, max_moves;
    const double *flow, *distance, *sizes, *capacity;
    /* A rule is four numbers: its kind, two facilities and a distance. */
    const double *rule, *zones, *current;
} Problem;

static uint64_t state;

static uint64_t next(void) {
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return state;
}

static int below(int64_t end) { return (int)(((next() >> 32) * (uint64_t)end) >> 32); }

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Zero if the rule holds; else from 1 up. */
static double breach(const Problem *p, const double *rule, const int *site) {
    int k = site[(int)rule[1]], l = site[(int)rule[2]];
    if (rule[0] >= TOGETHER) return (p->zones[k] == p->zones[l]) == (rule[0] == APART);
    double excess = (p->distance[k * p->n + l] - rule[3]) * (rule[0] == NEAR ? 1 : -1);
    return excess > 0 ? 1 + excess / (rule[3] + 1) : 0;
}

/* Moves one facility, and adds the changes to the cost and to the breaches of its rules. */
static void shift(const Problem *p, int *const *rules_of, int *site, double *load, int i, int to,
                  double *cost, double *broken, int *moves) {
    int from = site[i];
    const double *flow = p->flow + i * p->m;
    const double *old = p->distance + from * p->n, *new = p->distance + to * p->n;
    if (cost)
        for (int j = 0; j < p->m; j++) *cost += 2 * flow[j] * (new[site[j]] - old[site[j]]);
    for (const int *at = rules_of[i]; *at >= 0; at++) *broken -= breach(p, p->rule + 4 * *at, site);
    site[i] = to;
    for (const int *at = rules_of[i]; *at >= 0; at++) *broken += breach(p, p->rule + 4 * *at, site);
    *broken -= fmax(load[from] - p->capacity[from], 0) + fmax(load[to] - p->capacity[to], 0);
    load[from] -= p->sizes[i], load[to] += p->sizes[i];
    *broken += fmax(load[from] - p->capacity[from], 0) + fmax(load[to] - p->capacity[to], 0);
    *broken -= fmax((double)(*moves - p->max_moves), 0);
    *moves += (p->current[i] == from) - (p->current[i] == to);
    *broken += fmax((double)(*moves - p->max_moves), 0);
}

/* Starts from `current`. Leaves the best feasible assignment in `best`, and tells if it met one. */
int anneal(const Problem *p, double seconds, uint64_t seed, int *best) {
    int m = (int)p->m, moves = 0, is_found = 0, is_shared = p->m != p->n;
    int *site = malloc(m * sizeof *site), **rules_of = malloc(m * sizeof *rules_of);
    double *load = calloc(p->n, sizeof *load), broken = 0, cost = 0, lowest = INFINITY;
    state = seed * 0x9E3779B97F4A7C15u + 1;
    for (int i = 0; i < m; i++) {
        int count = 0;
        rules_of[i] = malloc((p->rules + 1) * sizeof **rules_of);
        for (int at = 0; at < p->rules; at++)
            if (p->rule[4 * at + 1] == i || p->rule[4 * at + 2] == i) rules_of[i][count++] = at;
        rules_of[i][count] = -1;
        load[site[i] = (int)p->current[i]] += p->sizes[i];
    }
    for (int at = 0; at < p->rules; at++) broken += breach(p, p->rule + 4 * at, site);
    for (int k = 0; k < p->n; k++) broken += fmax(load[k] - p->capacity[k], 0);

    /* The first look is at an infinite temperature, and takes no move: it measures the deltas. */
    double started = now(), progress = 0, typical = 0, temperature = 0, penalty = 0;
    for (int is_first = 1; progress < 1; is_first = 0) {
        for (int try = 0; try < TRIES_BETWEEN_LOOKS; try++) {
            int i = below(m), j = is_shared && next() & 1 ? -1 : below(m);
            int from = site[i], to = j < 0 ? below(p->n) : site[j];
            if (from == to) continue;
            double delta = 0, after = broken, undone = 0;
            shift(p, rules_of, site, load, i, to, &delta, &after, &moves);
            if (j >= 0) shift(p, rules_of, site, load, j, from, &delta, &after, &moves);
            typical += is_first * fabs(delta) / TRIES_BETWEEN_LOOKS;
            double allowance = -temperature * log((double)((next() >> 11) + 1) / 0x1p53);
            if (!is_first && delta + penalty * (after - broken) < allowance) {
                cost += delta, broken = after < 1e-6 ? 0 : after;
                if (broken == 0 && cost < lowest)
                    lowest = cost, is_found = 1, memcpy(best, site, m * sizeof *site);
            } else {
                if (j >= 0) shift(p, rules_of, site, load, j, to, NULL, &undone, &moves);
                shift(p, rules_of, site, load, i, from, NULL, &undone, &moves);
            }
        }
        progress = (now() - started) / seconds;
        temperature = 0.3 * typical * pow(0.03, progress);
        penalty = is_first ? typical : penalty * (broken > 0 ? 1.01 : 0.98);
        penalty = fmin(fmax(penalty, 0.01 * typical), 100 * typical);
    }
    for (int i = 0; i < m; i++) free(rules_of[i]);
    free(rules_of), free(site), free(load);
    return is_found;
}

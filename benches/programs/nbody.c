// input: 2000 30
#include "common.h"

typedef struct {
    double x, y, z, vx, vy, vz, mass;
} Body;

static Body moved(Body b, const Body *bodies, long n, double dt) {
    double ax = 0, ay = 0, az = 0;
    for (long j = 0; j < n; j++) {
        double dx = bodies[j].x - b.x, dy = bodies[j].y - b.y, dz = bodies[j].z - b.z;
        double d2 = dx * dx + dy * dy + dz * dz + 0.01;
        double pull = bodies[j].mass / (d2 * sqrt(d2));
        ax += pull * dx, ay += pull * dy, az += pull * dz;
    }
    b.vx += dt * ax, b.vy += dt * ay, b.vz += dt * az;
    b.x += dt * b.vx, b.y += dt * b.vy, b.z += dt * b.vz;
    return b;
}

int main(void) {
    long n = read_long(), steps = read_long();
    Body *now = malloc(n * sizeof *now), *next = malloc(n * sizeof *next);
    for (long i = 1; i <= n; i++) now[i - 1] = (Body){sin(i), cos(2.0 * i), sin(3.0 * i), 0, 0, 0, 1.0 / n};
    for (long t = 0; t < steps; t++) {
#pragma omp parallel for
        for (long i = 0; i < n; i++) next[i] = moved(now[i], now, n, 0.001);
        Body *old = now;
        now = next, next = old;
    }
    double energy = 0;
    for (Body *b = now; b < now + n; b++) energy += 0.5 * b->mass * (b->vx * b->vx + b->vy * b->vy + b->vz * b->vz);
    print_real(energy);
}

/* A library that the plant needs, and carries without telling the system where. */

double paper_quadratic(double a, double b) { return 50 * a * a + 30 * a * b + 10 * b * b; }

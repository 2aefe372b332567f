model Paper "The static quadratic map of the paper's example"
  input Real theta1(start = 2.5, min = -10, max = 10) "First input";
  input Real theta2(start = 6, min = -10, max = 10) "Second input";
  output Real y "Cost";
  parameter Real h11 = 100 "Hessian, first diagonal element";
  parameter Real h12 = 30 "Hessian, off-diagonal element";
  parameter Real h22 = 20 "Hessian, second diagonal element";
  parameter Real optimum1 = 2 "Best theta1";
  parameter Real optimum2 = 4 "Best theta2";
  parameter Real offset = 10 "Cost at the optimum";
equation
  y = offset + 0.5 * h11 * (theta1 - optimum1) ^ 2
    + h12 * (theta1 - optimum1) * (theta2 - optimum2)
    + 0.5 * h22 * (theta2 - optimum2) ^ 2;
end Paper;

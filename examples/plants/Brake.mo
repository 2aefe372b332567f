model Brake "One braked wheel of a car at 25 m/s, with a PI slip controller and Burckhardt's friction curve"
  input Real slipSet(start = 0.05, min = 0.01, max = 0.5) "Set point of the wheel's slip";
  output Real friction "Braking force over load";
  parameter Real grip = 1.2801 "The curve's height; this and the next two are dry asphalt";
  parameter Real rise = 23.99 "How fast it rises with slip";
  parameter Real fade = 0.52 "How fast it falls again";
  Real slip(start = 0.05, fixed = true);
  Real torque(start = 1062.6827, fixed = true) "Of the brake, which lags by 10 ms [N.m]";
  Real integral(start = 1062.6827, fixed = true) "Integral part of the command [N.m]";
equation
  // The wheel carries 400 kg, and has a radius of 0.3 m and an inertia of 1.5 kg.m2.
  friction = grip * (1 - exp(-rise * slip)) - fade * slip;
  der(slip) = (torque - 1177.2 * friction) / 125 - 0.3924 * friction * (1 - slip);
  der(torque) = 100 * (integral + 6250 * (slipSet - slip) - torque);
  der(integral) = 100000 * (slipSet - slip);
end Brake;

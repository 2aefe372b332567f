model WindFarm "Three turbines in a row. Yawing the first two steers their wakes past the next"
  input Real yaw1(start = 0, min = -30, max = 30) "Yaw of the first rotor [deg]";
  input Real yaw2(start = 0, min = -30, max = 30) "Yaw of the second rotor [deg]";
  output Real power "Of all three [kW]";
  parameter Real stagger = 0.05 "Sideways offset of each rotor from the one before [diameters]";
  parameter Real travel = 110 "Time that the air takes from one rotor to the next [s]";
  Real angle1(start = 0, fixed = true) "[rad]";
  Real angle2(start = 0, fixed = true) "[rad]";
  Real wake12[12](each start = 0.27040897, each fixed = true) "Speed deficit on its way from rotor 1 to 2";
  Real wake13[12](each start = 0.12509842, each fixed = true) "From rotor 1 to 3";
  Real wake23[12](each start = 0.27040897, each fixed = true) "From rotor 2 to 3";

  function deficit "A Gaussian wake that the yaw deflects, averaged over a rotor some rows behind"
    input Real angle;
    input Real rows;
    input Real stagger;
    output Real share;
  algorithm
    share := 0.72 * (1 - sqrt(1 - 0.1 * cos(angle) / (0.25 + 0.154 * rows) ^ 2))
      * exp(-0.5 * (rows * (stagger + 2.8 * sin(angle) * cos(angle) ^ 2 / (1 + 0.7 * rows))) ^ 2
        / (0.0625 + (0.25 + 0.154 * rows) ^ 2));
  end deficit;
equation
  der(angle1) = (yaw1 / 57.29577951 - angle1) / 5;
  der(angle2) = (yaw2 / 57.29577951 - angle2) / 5;
  // A chain of twelve lags stands for each delay.
  der(wake12[1]) = 12 / travel * (deficit(angle1, 1, stagger) - wake12[1]);
  der(wake13[1]) = 6 / travel * (deficit(angle1, 2, stagger) - wake13[1]);
  der(wake23[1]) = 12 / travel * (deficit(angle2, 1, stagger) - wake23[1]);
  for k in 2:12 loop
    der(wake12[k]) = 12 / travel * (wake12[k - 1] - wake12[k]);
    der(wake13[k]) = 6 / travel * (wake13[k - 1] - wake13[k]);
    der(wake23[k]) = 12 / travel * (wake23[k - 1] - wake23[k]);
  end for;
  power = 1700 * (cos(angle1) ^ 1.88 + (1 - wake12[12]) ^ 3 * cos(angle2) ^ 1.88
    + (1 - sqrt(wake13[12] ^ 2 + wake23[12] ^ 2)) ^ 3);
end WindFarm;

model WindTurbine "A 2 MW rotor below rated wind, with a pitch drive and a PI speed loop"
  input Real pitch(start = 6, min = -4, max = 12) "Set point of the blade pitch [deg]";
  input Real tipSpeedRatio(start = 5.5, min = 4, max = 11) "Set point of tip speed over wind speed";
  output Real power "Aerodynamic power [kW]";
  parameter Real wind = 9 "Wind speed [m/s]";
  parameter Real radius = 40 "Rotor radius [m]";
  parameter Real density = 1.225 "Density of the air [kg/m3]";
  parameter Real inertia = 6000 "Inertia of rotor and drive train [t.m2]";
  parameter Real lift = 0.52 "Largest power coefficient without drag";
  parameter Real drag = 0.0001 "Loss of power coefficient per cubed tip-speed ratio";
  parameter Real designRatio = 8.5 "Tip-speed ratio of largest lift at zero pitch";
  parameter Real ratioPerDegree = 0.2 "How much pitching lowers that ratio [1/deg]";
  parameter Real designPitch = 1 "Pitch of largest lift [deg]";
  parameter Real pitchWidth = 9 "Pitch error that leaves 1/e of the lift [deg]";
  parameter Real pitchLag = 0.4 "Time constant of the pitch drive [s]";
  parameter Real speedLoop = 0.6 "Natural frequency of the critically damped speed loop [rad/s]";
  Real beta(start = 6, fixed = true) "Blade pitch [deg]";
  Real lambda(start = 5.5, fixed = true) "Tip-speed ratio";
  Real integral(start = 590.549, fixed = true) "Integral part of the generator's torque [kN.m]";
equation
  // The power coefficient is a smooth stand-in for a blade table: a ridge of lift, less drag.
  power = 0.0005 * density * 3.141592653589793 * radius ^ 2 * wind ^ 3
    * (lift * (lambda / (designRatio - ratioPerDegree * beta)) ^ 3
      * exp(3 - 3 * lambda / (designRatio - ratioPerDegree * beta) - ((beta - designPitch) / pitchWidth) ^ 2)
      - drag * lambda ^ 3);
  der(beta) = (pitch - beta) / pitchLag;
  der(lambda) = (power * radius / (lambda * wind) - integral) * radius / (inertia * wind)
    - 2 * speedLoop * (lambda - tipSpeedRatio);
  der(integral) = speedLoop ^ 2 * inertia * wind / radius * (lambda - tipSpeedRatio);
end WindTurbine;

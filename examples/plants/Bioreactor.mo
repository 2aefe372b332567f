model Bioreactor "A jacketed chemostat with substrate inhibition; too fast a feed washes it out"
  input Real dilution(start = 0.15, min = 0.05, max = 0.35) "Feed flow over volume [1/h]";
  input Real temperature(start = 33, min = 30, max = 42) "Set point of the jacket [degC]";
  output Real productivity "Biomass harvested [g/(L.h)]";
  parameter Real maxGrowth = 0.5 "Growth rate without any limitation [1/h]";
  parameter Real saturation = 2 "Half-saturation constant [g/L]";
  parameter Real inhibition = 100 "Inhibition constant [g/L]";
  parameter Real feed = 10 "Substrate in the feed [g/L]";
  parameter Real biomassYield = 0.5 "Biomass grown per substrate used";
  parameter Real bestTemperature = 37 "Temperature of fastest growth [degC]";
  parameter Real temperatureWidth = 10 "Temperature error that leaves 1/e of the growth [K]";
  parameter Real jacketLag = 1200 "Time constant of the broth's temperature [s]";
  Real biomass(start = 4.4, fixed = true) "Biomass [g/L]";
  Real substrate(start = 1.2, fixed = true) "Substrate [g/L]";
  Real broth(start = 33, fixed = true) "Temperature of the broth [degC]";
  Real growth "Specific growth rate [1/h]";
equation
  growth = maxGrowth * exp(-((broth - bestTemperature) / temperatureWidth) ^ 2)
    * substrate / (saturation + substrate + substrate ^ 2 / inhibition);
  der(biomass) = (growth - dilution) * biomass / 3600;
  der(substrate) = (dilution * (feed - substrate) - growth * biomass / biomassYield) / 3600;
  der(broth) = (temperature - broth) / jacketLag;
  productivity = dilution * biomass;
end Bioreactor;

model Chemostat "Monod growth in a stirred tank, in scaled units. It washes out just beyond its best flow"
  input Real dilution(start = 0.6, min = 0.05, max = 1) "Flow over volume [1/h]";
  output Real harvest "Biomass that leaves in an hour";
  parameter Real halfSaturation = 0.02 "Substrate at which growth is half its most";
  Real biomass(start = 0.97, fixed = true);
  Real substrate(start = 0.03, fixed = true);
  Real growth "[1/h]";
equation
  growth = biomass * substrate / (substrate + halfSaturation);
  harvest = dilution * biomass;
  der(biomass) = (growth - dilution * biomass) / 3600;
  der(substrate) = (dilution * (1 - substrate) - growth) / 3600;
end Chemostat;

"""A made-up saloon for SUMO's realistic engine, in the format that SUMO reads."""

MODEL = "saloon"
#: 1.5 t and six gears. Power is a polynomial of rpm, in hp, with a peak of 180 at 6,000 rpm.
VEHICLES = f"""<vehicles><vehicle id="{MODEL}" description="A made-up saloon">
<gears>
<gear n="1" ratio="3.6"/><gear n="2" ratio="2.1"/><gear n="3" ratio="1.4"/>
<gear n="4" ratio="1.05"/><gear n="5" ratio="0.85"/><gear n="6" ratio="0.7"/>
<differential ratio="3.9"/>
</gears>
<mass mass="1500" massFactor="1.08"/>
<wheels diameter="0.65" friction="0.95" cr1="0.012" cr2="5e-7"/>
<drag cAir="0.29" section="2.2"/>
<engine efficiency="0.9" cylinders="4" type="poly" maxRpm="6800" minRpm="1200" tauEx="0.1">
<power x0="0" x1="0.018" x2="7e-06" x3="-8.3e-10"/>
</engine>
<shifting rpm="6000" deltaRpm="200"/>
<brakes tau="0.2"/>
</vehicle></vehicles>"""

"""The names under which historians export what Rotorwatch reads. Case, spaces and punctuation do not count.

Where a file has several names of one signal, the one listed first is used.
"""

ROLES = {
    "turbine": "Wind_turbine_name, Turbine_ID, Turbine name, WTUR_TurNam, asset_id, Wind turbine, WTG, WTG_ID, "
    "Turbine no, Turbine number, Asset, Asset name, StationId",
    "time": "Timestamp, Date_time, Date and time, time_utc, Timestamp_utc, Date_time_utc, utc_time, utc_timestamp, "
    "Local time, time_local, Timestamp_local, Epoch, Unix time, ts",
    "date": "",
    "tag": "Tag name, Tag_ID, Signal, Signal name, Variable, Parameter, Point, Point name, Metric, Measurement, Name",
    "value": "Val, Reading, Tag value",
    "quality": "Status",
    "unit": "Units, Engineering units, UOM",
    "event": "",
    "component": "",
    "mass_loss": "",
    "cycles": "",
    "remarks": "",
    "note": "",
    "sensor": "",
    "features": "",
    "samples": "",
    "samples_f32": "",
    "sample_rate": "",
    "shaft_speed": "",
    "sample_count": "",
    "tach_times": "",
    "tach_pulses_per_revolution": "",
}
"""Columns that are no SCADA signals."""

NUMERIC_ROLES = ("mass_loss", "cycles", "sample_rate", "shaft_speed", "sample_count", "tach_pulses_per_revolution")

# These are too short to be recognised without their _avg, _std, _min or _max.
ENGIE = {
    "power": "P",
    "rotor_speed": "Rs",
    "generator_speed": "Ds",
    "pitch": "Ba",
    "wind_speed": "Ws",
    "ambient_temp": "Ot",
    "nacelle_temp": "Yt",
    "gearbox_oil_temp": "Gost",
    "main_bearing_temp": "Rbt",
    "gearbox_bearing_temp": "Gb1t",
    "gearbox_bearing_2_temp": "Gb2t",
    "generator_bearing_temp": "Db1t",
    "generator_bearing_2_temp": "Db2t",
    "generator_winding_1_temp": "Dst",
}

EDP = {
    "power": "Grd_Prod_Pwr",
    "rotor_speed": "Rtr_RPM",
    "generator_speed": "Gen_RPM",
    "pitch": "Blds_PitchAngle",
    "wind_speed": "Amb_WindSpeed",
    "ambient_temp": "Amb_Temp",
    "nacelle_temp": "Nac_Temp",
    "gearbox_oil_temp": "Gear_Oil_Temp",
    "gearbox_bearing_temp": "Gear_Bear_Temp",
    "generator_bearing_temp": "Gen_Bear_Temp",
    "generator_bearing_2_temp": "Gen_Bear2_Temp",
    **{f"generator_winding_{phase}_temp": f"Gen_Phase{phase}_Temp" for phase in "123"},
    "generator_slip_ring_temp": "Gen_SlipRing_Temp",
    **{f"transformer_{phase}_temp": f"HVTrafo_Phase{phase}_Temp" for phase in "123"},
    **{f"converter_{phase}_temp": f"Grd_RtrInvPhase{phase}_Temp" for phase in "123"},
    "converter_coolant_temp": "Cont_VCP_WtrTemp",
    "hydraulic_oil_temp": "Hyd_Oil_Temp",
}

# The standard's first and second editions name several of these differently.
IEC_61400_25 = {
    "power": "WTUR.W, WGEN.W",
    "rotor_speed": "WROT.RotSpd",
    "generator_speed": "WGEN.Spd, WGEN.RotSpd, WGEN.GnSpd, WGEN.GenSpd",
    "pitch": "WROT.BlPthAngVal, WROT.BlPthAngVal1, WROT.PtAngValBl1",
    "wind_speed": "WNAC.WdSpd, WMET.HorWdSpd, WMET.WdSpd",
    "brake_pressure": "WTRM.BrkHyPres",
    "ambient_temp": "WNAC.ExTmp, WNAC.ExlTmp, WMET.EnvTmp",
    "nacelle_temp": "WNAC.IntlTmp, WNAC.IntTmp",
    "brake_temp": "WTRM.TrmTmpShfBrk, WTRM.ShftBrkTmp",
    "gearbox_oil_temp": "WTRM.TrmTmpGbxOil, WTRM.GbxOilTmp",
    "main_bearing_temp": "WTRM.TrmTmpShfBrg1, WTRM.TrmTmpShfBrg, WTRM.ShftBrgTmp1, WTRM.ShftBrgTmp, WTRM.ShfBrgTmp",
    "main_bearing_2_temp": "WTRM.TrmTmpShfBrg2, WTRM.ShftBrgTmp2",
    "gearbox_bearing_temp": "WTRM.TrmTmpGbxBrg, WTRM.GbxBrgTmp, WTRM.GbxBrgTmp1",
    "gearbox_bearing_2_temp": "WTRM.GbxBrgTmp2",
    "generator_bearing_temp": "WGEN.GnTmpDrv, WGEN.GnBrgTmp, WGEN.BrgTmp, WGEN.BrgTmp1",
    "generator_bearing_2_temp": "WGEN.GnTmpNonDrv, WGEN.BrgTmp2",
    "generator_winding_1_temp": "WGEN.GnTmpSta, WGEN.SttTmp",
}

# Exports that keep the standard's logical nodes, and spell the rest out.
IEC_61400_25_IN_WORDS = {
    "power": "WTUR.Power",
    "rotor_speed": "WROT.Speed",
    "generator_speed": "WGEN.Speed",
    "pitch": "WROT.PitchAngle",
    "wind_speed": "WNAC.WindSpeed",
    "ambient_temp": "WNAC.AmbTemp",
    "nacelle_temp": "WNAC.NacelleTemp",
    "gearbox_oil_temp": "WTRM.OilTemp",
    "gearbox_bearing_temp": "WTRM.BearTemp",
    "generator_bearing_temp": "WGEN.BearDETemp",
    "generator_bearing_2_temp": "WGEN.BearNDETemp",
    **{f"generator_winding_{phase}_temp": f"WGEN.Phase{phase}Temp" for phase in "123"},
    "generator_slip_ring_temp": "WGEN.SlipRingTemp",
    **{f"transformer_{phase}_temp": f"WTRF.Phase{phase}Temp" for phase in "123"},
    **{f"converter_{phase}_temp": f"WCNV.Phase{phase}Temp" for phase in "123"},
    "converter_coolant_temp": "WCNV.CoolantTemp",
    "hydraulic_oil_temp": "WHDR.GroupOilTemp",
}

# "Ambient temperature (converter)" is the air in a cabinet, and is left out on purpose.
GREENBYTE = {
    "generator_speed": "Generator RPM",
    "pitch": "Blade angle (pitch position), Blade angle (pitch position) A",
    "ambient_temp": "Nacelle ambient temperature",
    "gearbox_oil_temp": "Gear oil temperature",
    "main_bearing_temp": "Rotor bearing temp",
    "gearbox_bearing_temp": "Front bearing temperature",
    "gearbox_bearing_2_temp": "Rear bearing temperature",
    "generator_bearing_temp": "Generator bearing front temperature",
    "generator_bearing_2_temp": "Generator bearing rear temperature",
    **{f"generator_winding_{phase}_temp": f"Stator temperature {phase}" for phase in "123"},
    "transformer_1_temp": "Transformer temperature",
}

# The ten-minute tables of Siemens' WPS, such as tblSCTurTemp.
SIEMENS = {
    "power": "wtc_ActPower",
    "rotor_speed": "wtc_MainSRpm",
    "generator_speed": "wtc_GenRpm",
    "pitch": "wtc_PitcPosA",
    "wind_speed": "wtc_AcWindSp, wtc_PrWindSp",
    "brake_pressure": "wtc_BrakPres",
    "brake_temp": "wtc_BrkTmpGn",
    "ambient_temp": "wtc_AmbieTmp",
    "nacelle_temp": "wtc_NacelTmp",
    "gearbox_oil_temp": "wtc_GeOilTmp",
    "main_bearing_temp": "wtc_MainBTmp",
    "gearbox_bearing_temp": "wtc_HSGenTmp, wtc_IMSGenTm",
    "gearbox_bearing_2_temp": "wtc_HSRotTmp, wtc_IMSRotTm",
    "generator_bearing_temp": "wtc_GenBeGTm",
    "generator_bearing_2_temp": "wtc_GenBeRTm",
    **{f"generator_winding_{phase}_temp": f"wtc_Gen1{name}1Tm" for phase, name in enumerate("UVW", 1)},
    "transformer_1_temp": "wtc_TraOilTF",
    "converter_coolant_temp": "wtc_ConvWTmp",
    "hydraulic_oil_temp": "wtc_HydOilTm",
}

# The statistic follows the first word: wgen_avg_Spd. Its speed, wind and air have the standard's names.
FUHRLANDER = {
    "power": "wgdc_TriGri_PwrAt",
    "rotor_speed": "wgen_RtrSpd_IGR, wgen_RtrSpd_WP2035",
    "wind_speed": "wnac_WSpd1, wnac_WSpd2",
    "nacelle_temp": "wnac_NacTmp",
    "main_bearing_temp": "wtrm_TrmTmp_Brg1",
    "main_bearing_2_temp": "wtrm_TrmTmp_Brg2",
    "gearbox_bearing_temp": "wtrm_TrmTmp_GbxBrg151",
    "gearbox_bearing_2_temp": "wtrm_TrmTmp_GbxBrg152",
    "generator_bearing_temp": "wtrm_TrmTmp_GnBrgDE",
    "generator_bearing_2_temp": "wtrm_TrmTmp_GnBrgNDE",
    **{f"generator_winding_{phase}_temp": f"wgen_GnTmp_phs{name}" for phase, name in enumerate("ABC", 1)},
}

# The statistic follows "WEC:", as in "WEC: ava. Power".
ENERCON = {
    "power": "WEC: Power",
    "rotor_speed": "WEC: Rotation",
    "pitch": "WEC: blade angle A",
    "wind_speed": "WEC: windspeed",
}
ENERCON_PREFIX = "WEC:"
WITHOUT_GEARBOX = {"gearbox_bearing_temp": "main_bearing_temp", "gearbox_bearing_2_temp": "main_bearing_2_temp"}
"""Enercon's turbines are direct drives. Beside any of its names, a front and a rear bearing are the main bearings."""

PLAIN_WORDS = {
    "power": "Active power",
    "rotor_speed": "Rotor RPM",
    "pitch": "Pitch angle, Blade pitch angle",
    "ambient_temp": "Outdoor temperature, Outside temperature",
    "gearbox_bearing_temp": "Gear bearing temperature",
    "generator_winding_1_temp": "Generator winding temperature, Generator stator temperature, Stator temperature",
    "generator_slip_ring_temp": "Slip ring temperature",
    "converter_1_temp": "Converter temperature",
}

VENDORS = (ENGIE, EDP, IEC_61400_25, IEC_61400_25_IN_WORDS, GREENBYTE, SIEMENS, FUHRLANDER, ENERCON, PLAIN_WORDS)

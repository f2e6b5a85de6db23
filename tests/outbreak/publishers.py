"""Invented counts in the layouts of publishers' files. A language model imitated the layouts, and copied no data."""

import datetime as dt
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from case_files import as_text, dates

LENGTH = 30
DAYS, MONDAYS, SUNDAYS, SATURDAYS = (
    dates(first, step, LENGTH)
    for first, step in [("2021-03-03", 1), ("2022-10-03", 7), ("2022-10-02", 7), ("2022-10-08", 7)]
)
ISO_WEEKS = [day.isocalendar()[:2] for day in MONDAYS]  # the same numbers as the MMWR weeks of SUNDAYS
MONTHS = [dt.date(2018 + n // 12, n % 12 + 1, 1) for n in range(LENGTH)]
TIMES = range(LENGTH)


def wave(seed, height):
    random = np.random.default_rng(seed)
    shape = np.exp(-(((np.arange(LENGTH) - random.uniform(11, 17)) / 6) ** 2))
    return random.poisson(height * shape + 1)


A, B, C, D, E, F = (wave(seed, height) for seed, height in enumerate([900, 400, 150, 60, 500, 25]))


@dataclass
class Imitation:
    """A file, the flags that name what is wanted, and its counts."""

    content: str | bytes
    region: str
    flags: str
    counts: np.ndarray
    starts: dt.date  # the first day that the first count covers


FILES: dict[str, Callable[[], Imitation]] = {}


def imitation(make):
    FILES[make.__name__] = make
    return make


def table(header, rows, separator=","):
    return as_text([header.split(","), *rows], separator)


def year_to_date(counts):
    years = np.array([year for year, _ in ISO_WEEKS])
    return np.concatenate([counts[years == year].cumsum() for year in np.unique(years)])


def last_seven(counts):
    return np.convolve(counts, np.ones(7, int))[:LENGTH]


@imitation
def who_flunet():
    header = (
        "WHOREGION,HEMISPHERE,COUNTRY_CODE,COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,ISO_YEAR,ISO_WEEK,MMWR_WEEKSTARTDATE,"
        "MMWR_YEAR,MMWR_WEEK,ORIGIN_SOURCE,SPEC_PROCESSED_NB,AH1N12009,AH3,INF_A,INF_B,INF_ALL,INF_NEGATIVE,RSV,ISOYW"
    )
    series = [
        ("AUT", "Austria", "SENTINEL", C, D, F),
        ("AUT", "Austria", "NONSENTINEL", A, B, C),
        ("BEL", "Belgium", "NOTDEFINED", B, E, D),
    ]
    rows = [
        [
            *("EUR", "NH", code, name, MONDAYS[t], year, week, SUNDAYS[t], year, week, source, 4 * h1[t] + 990),
            *(h1[t], h3[t], h1[t] + h3[t], b[t], h1[t] + h3[t] + b[t], "", F[t], f"{year}{week:02}"),
        ]
        for code, name, source, h1, h3, b in series
        for t, (year, week) in enumerate(ISO_WEEKS)
    ]
    flags = "--date-column ISO_WEEKSTARTDATE --value-column INF_ALL --repeats sum"
    return Imitation(table(header, rows), "Austria", flags, A + B + 2 * C + D + F, MONDAYS[0])


@imitation
def ecdc_respiratory_viruses():
    kinds = {("Influenza", "total"): A + B, ("Influenza A", "total"): A, ("Influenza A", "A(H3)"): A // 2}
    kinds |= {("Influenza B", "total"): B}
    rows = [
        ("primary care sentinel", country, f"{year}-W{week:02}", "Influenza", *kind, indicator, "total", value)
        for country, share in [("Austria", 1), ("Spain", 2), ("EU/EEA", 3)]
        for t, (year, week) in enumerate(ISO_WEEKS)
        for kind, own in kinds.items()
        for indicator, value in [("detections", share * own[t]), ("tests", 3000 + t), ("positivity", own[t] / 40)]
        if indicator == "detections" or kind[0] == "Influenza"
    ]
    header = "survtype,countryname,yearweek,pathogen,pathogentype,pathogensubtype,indicator,age,value"
    flags = "--where indicator=detections --where pathogentype=Influenza"
    return Imitation(table(header, rows), "Austria", flags, A + B, MONDAYS[0])


@imitation
def ecdc_atlas():
    rows = [
        ("Measles", population, indicator, unit, f"{month:%Y-%m}", code, name, f"{value:.8f}", "")
        for code, name, own in [("EU_EEA31", "EU/EEA", A + B), ("IT", "Italy", A), ("RO", "Romania", B)]
        for population, part in [("All cases", own), ("Confirmed cases", own * 3 // 4)]
        for month, n in zip(MONTHS, part, strict=True)
        for indicator, unit, value in [("Reported cases", "N", n), ("Notification rate", "N/1000000", n / 59)]
    ]
    header = "HealthTopic,Population,Indicator,Unit,Time,RegionCode,RegionName,NumValue,TxtValue"
    return Imitation(table(header, rows), "Italy", "--calendar month --where 'Population=All cases'", A, MONTHS[0])


@imitation
def rki_influenza():
    states = {("Bayern", "09"): (A, B, C), ("Bremen", "04"): (D, F, F[::-1]), ("Hessen", "06"): (E, C, D)}
    states["Deutschland", "00"] = tuple(map(sum, zip(*states.values(), strict=True)))
    rows = [
        (f"{year}-W{week:02}", *state, age, own[t], "NA" if age == "Unbekannt" else round(own[t] / 131, 2))
        for state, parts in states.items()
        for t, (year, week) in enumerate(ISO_WEEKS)
        for age, own in zip(
            ["00+", "00-14", "15-59", "60+", "Unbekannt"], [sum(parts) + F // 9, *parts, F // 9], strict=True
        )
        if own[t]
    ]
    content = table("Meldewoche,Region,Region_Id,Altersgruppe,Fallzahl,Inzidenz", rows, "\t")
    return Imitation(content, "Bayern", "", A + B + C + F // 9, MONDAYS[0])


@imitation
def rki_incidence():
    rows = [
        (DAYS[t], state, age, 900_000, own.cumsum()[t], own[t], last_seven(own)[t], round(last_seven(own)[t] / 9, 1))
        for state, young, old in [("01", A, B), ("02", C, D)]
        for age, own in [("00+", young + old), ("00-59", young), ("60+", old)]
        for t in TIMES
    ]
    header = "Meldedatum,Bundesland_id,Altersgruppe,Bevoelkerung,Faelle_gesamt,Faelle_neu,Faelle_7-Tage,Inzidenz_7-Tage"
    return Imitation(table(header, rows), "01", "", A + B, DAYS[0])


@imitation
def rki_groups_of_cases():
    rows = [
        (district, age, sex, DAYS[t], DAYS[t] - dt.timedelta(delay), delay and 1, 0, -9, n, 0, n)
        for district, age, sex, own in [(1001, "A15-A34", "M", C), (1001, "A35-A59", "W", D), (1002, "A80+", "W", F)]
        for t in TIMES
        for delay, n in [(0, own[t] - own[t] // 3), (2, own[t] // 3)]
        if n
    ]
    header = (
        "IdLandkreis,Altersgruppe,Geschlecht,Meldedatum,Refdatum,IstErkrankungsbeginn,NeuerFall,NeuerTodesfall,"
        "AnzahlFall,AnzahlTodesfall,AnzahlGenesen"
    )
    flags = "--date-column Meldedatum --value-column AnzahlFall --repeats sum"
    return Imitation(table(header, rows), "1001", flags, C + D, DAYS[0])


@imitation
def ukhsa_dashboard():
    rows = [
        (
            "infectious_disease",
            "Measles",
            "Nation",
            "England",
            "measles_cases_casesByOnsetWeek",
            "all",
            age,
            "default",
            year,
            week,
            MONDAYS[t],
            f"{own[t]:.4f}",
            t > LENGTH - 4,
        )
        for age, own in [("all", C + D), ("00-04", C), ("05+", D)]
        for t, (year, week) in enumerate(ISO_WEEKS)
    ]
    header = (
        "theme,topic,geography_type,geography,metric,sex,age,stratum,year,epiweek,date,metric_value,in_delay_period"
    )
    return Imitation(table(header, rows), "England", "", C + D, MONDAYS[0])


@imitation
def uk_coronavirus():
    rows = [
        (code, name, kind, DAYS[t], own[t], own.cumsum()[t], last_seven(own)[t], own[t] // 50)
        for code, name, kind, own in [("E92", "England", "nation", A + B), ("E12", "London", "region", A)]
        for t in reversed(TIMES)
    ]
    header = (
        "areaCode,areaName,areaType,date,newCasesBySpecimenDate,cumCasesBySpecimenDate,"
        "newCasesBySpecimenDateRollingSum,newDeaths28DaysByDeathDate"
    )
    return Imitation(table(header, rows), "London", "", A, DAYS[0])


@imitation
def cdc_nndss():
    areas = {"US RESIDENTS": C + D + F, "NEW ENGLAND": D + F, "MAINE": D, "VERMONT": F, "TEXAS": C, "TOTAL": C + D + F}
    rows = [
        (
            area,
            year,
            week,
            label,
            own[t] or "",
            "" if own[t] else "-",
            own.max(),
            year_to_date(own)[t],
            3 * t,
            f"{year}{week:02}{n:05}",
        )
        for t, (year, week) in enumerate(ISO_WEEKS)
        for n, (area, counts) in enumerate(areas.items())
        for label, own in [("Pertussis", counts), ("Mumps", counts // 7)]
    ]
    header = (
        "Reporting Area,Current MMWR Year,MMWR WEEK,Label,Current week,Current week flag,Previous 52 week Max,"
        "Cumulative YTD Current MMWR Year,Cumulative YTD Previous MMWR Year,sort_order"
    )
    flags = "--where Label=Pertussis --value-column 'Cumulative YTD Current MMWR Year'"
    return Imitation(table(header, rows), "Texas", flags, C, SUNDAYS[0])


@imitation
def cdc_nhsn():
    areas = {"CA": (A, B), "NV": (C, D), "TX": (E, C), "Region 9": (A + C, B + D), "USA": (A + C + E, B + D + C)}
    rows = [
        (SATURDAYS[t], area, 60_000 - t, 2 * adult[t] + 5, adult[t], child[t], adult[t] + child[t], E[t] + t, 97.5)
        for area, (adult, child) in areas.items()
        for t in TIMES
    ]
    header = (
        "Week Ending Date,Geographic aggregation,Number of Inpatient Beds,Total Patients Hospitalized with Influenza,"
        "Total Adult Influenza Admissions,Total Pediatric Influenza Admissions,Total Influenza Admissions,"
        "Total COVID-19 Admissions,Percent Hospitals Reporting"
    )
    return Imitation(table(header, rows), "CA", "--value-column 'Total Influenza Admissions'", A + B, SUNDAYS[0])


@imitation
def cdc_states():
    rows = [
        (
            f"{DAYS[t]:%m/%d/%Y}",
            state,
            (sure + likely).cumsum()[t],
            sure.cumsum()[t],
            likely.cumsum()[t],
            sure[t] + likely[t],
            likely[t],
            F.cumsum()[t],
            F[t],
            f"{DAYS[t] + dt.timedelta(1):%m/%d/%Y} 02:10:00 PM",
        )
        for state, sure, likely in [("GA", A, C), ("OH", B, D)]
        for t in np.random.default_rng(1).permutation(LENGTH)
    ]
    header = "submission_date,state,tot_cases,conf_cases,prob_cases,new_case,pnew_case,tot_death,new_death,created_at"
    return Imitation(table(header, rows), "GA", "--date-column submission_date --value-column new_case", A + C, DAYS[0])


@imitation
def new_york_influenza():
    rows = [
        (
            "2022-2023",
            "CAPITAL DISTRICT",
            county,
            week,
            f"{SATURDAYS[t]:%m/%d/%Y}",
            disease,
            own[t],
            "(42.5, -73.9)",
            fips,
        )
        for county, fips, *kinds in [("ALBANY", 36001, B, C, F), ("GREENE", 36039, D, F, F // 4)]
        for disease, own in zip(["INFLUENZA_A", "INFLUENZA_B", "INFLUENZA_UNSPECIFIED"], kinds, strict=True)
        for t, (_, week) in enumerate(ISO_WEEKS)
    ]
    header = "Season,Region,County,CDC Week,Week Ending Date,Disease,Count,County Centroid,FIPS"
    return Imitation(table(header, rows), "Albany", "--where Disease=INFLUENZA_A", B, SUNDAYS[0])


@imitation
def swiss_cantons():
    rows = [
        (
            DAYS[t],
            "14:30",
            canton,
            "",
            own.cumsum()[t],
            F[t] // 3,
            C[t],
            F[t],
            "",
            (own // 90).cumsum()[t],
            "a bulletin",
            5 * own[t],
        )
        for t in TIMES
        for canton, own in [("ZH", A), ("BE", B)]
    ]
    header = (
        "date,time,abbreviation_canton_and_fl,ncumul_tested,ncumul_conf,new_hosp,current_hosp,current_icu,"
        "ncumul_released,ncumul_deceased,source,current_isolated"
    )
    return Imitation(table(header, rows), "ZH", "--value-column ncumul_conf", A, DAYS[0])


@imitation
def swiss_federal_office():
    places = {"CHFL": A + B + C + F, "CH": A + B + C, "BE": A, "FL": F, "GE": B, "ZH": C}
    rows = [
        (
            place,
            DAYS[t],
            own[t],
            own.cumsum()[t],
            t > 15,
            last_seven(own)[t],
            round(last_seven(own)[t] / 7, 2),
            own[t] - late,
            late,
            1_000_000,
            own[t] / 10,
            "COVID19Cases",
            "2021-04-02_07-10-11",
        )
        for place, own in places.items()
        for t, late in zip(TIMES, np.minimum(own, 4) * (np.arange(LENGTH) > 25), strict=True)
    ]
    header = (
        "geoRegion,datum,entries,sumTotal,timeframe_14d,sum7d,mean7d,entries_letzter_stand,entries_neu_gemeldet,pop,"
        "inz_entries,type,version"
    )
    return Imitation(table(header, rows), "GE", "--value-column entries", B, DAYS[0])


@imitation
def open_dengue():
    weeks = [(first, last, "Week") for first, last in zip(SUNDAYS, SATURDAYS, strict=True)]
    years = [(dt.date(year, 1, 1), dt.date(year, 12, 31), "Year") for year in (2019, 2020, 2021)]
    months = [(first, after - dt.timedelta(1), "Month") for first, after in itertools.pairwise(MONTHS)]
    series = [("PERU", "PER", weeks, A), ("FIJI", "FJI", years, 9 * B[9:]), ("NEPAL", "NPL", months, C)]
    rows = [
        (name, "NA", name, code, first, last, first.year, n, "Total", "Admin0", unit, f"MOH-{code}-{first.year}")
        for name, code, periods, own in series
        for (first, last, unit), n in zip(periods, own, strict=False)
    ]
    header = (
        "adm_0_name,adm_1_name,full_name,ISO_A0,calendar_start_date,calendar_end_date,Year,dengue_total,"
        "case_definition_standardised,S_res,T_res,UUID"
    )
    return Imitation(table(header, rows), "Peru", "--date-column calendar_start_date", A, SUNDAYS[0])


@imitation
def infodengue():
    rows = [
        (
            SUNDAYS[t],
            f"{year}{week:02}",
            A[t] + 40.5 * (t > 26),
            A[t],
            A[t],
            0.4,
            A[t] / 67,
            3304557,
            2,
            "2023-05-02",
            A[t] // 2,
            A.sum(),
        )
        for t, (year, week) in reversed(list(enumerate(ISO_WEEKS)))
    ]
    header = (
        "data_iniSE,SE,casos_est,casos_est_min,casos,p_rt1,p_inc100k,Localidade_id,nivel,versao_modelo,"
        "casprov,notif_accum_year"
    )
    return Imitation(table(header, rows), "", "--value-column casos", A, SUNDAYS[0])


@imitation
def taiwan_weekly():
    groups = [
        ("台南市", "北區", "F", "否", "30-34", C),
        ("台南市", "北區", "M", "否", "70+", D),
        ("台南市", "東區", "M", "是", "4", F // 4),
    ]
    rows = [
        ("登革熱", year, week, *group, own[t])
        for *group, own in [*groups, ("高雄市", "三民區", "F", "否", "5-9", F)]
        for t, (year, week) in enumerate(ISO_WEEKS)
        if own[t]
    ]
    header = "確定病名,發病年份,發病週別,縣市,鄉鎮,性別,是否為境外移入,年齡層,確定病例數"
    return Imitation(table(header, rows).encode("cp950"), "台南市", "--calendar mmwr", C + D + F // 4, SUNDAYS[0])


@imitation
def taiwan_daily():
    rows = [
        (f"{DAYS[t]:%Y/%m/%d}", f"{DAYS[t] + dt.timedelta(n % 4):%Y/%m/%d}", "男女"[n % 2], "20-24", city, "否", 1)
        for city, own in [("台南市", F + 1), ("高雄市", F // 2)]
        for t in TIMES
        for n in range(own[t])
    ]
    content = table("發病日,通報日,性別,年齡層,居住縣市,是否境外移入,確定病例數", rows)
    return Imitation(content, "台南市", "--date-column 發病日 --line-list", F + 1, DAYS[0])


@imitation
def hdx_cholera():
    rows = [
        (
            DAYS[t],
            name + "'" * (t > 20 and name == "Sana"),
            f"{own.cumsum()[t]:,}",
            F.cumsum()[t],
            0.4,
            own.cumsum()[t] / 800,
            code,
        )
        for t in reversed(TIMES)
        for name, code, own in [("Sana", 23, A), ("Aden", 24, B), ("Moklla", "", C)]
    ]
    tags = ("#date", "#adm1+name", "#affected+infected", "#affected+killed", "", "", "#adm1+code")
    header = "Date,Governorate,Cases,Deaths,CFR (%),Attack Rate (per 1000),COD Gov Pcode"
    return Imitation(table(header, [tags, *rows]), "Aden", "", B, DAYS[0])


@imitation
def owid_mpox():
    places = {"World": A + B + C, "Europe": A + B, "Spain": A, "France": B, "Peru": C, "South America": C}
    rows = [
        (
            place,
            DAYS[t],
            place[:3].upper(),
            f"{own.cumsum()[t]}.0",
            0.0,
            f"{own[t]}.0",
            round(last_seven(own)[t] / 7, 2),
            round(own[t] / 47, 3),
        )
        for place, own in places.items()
        for t in TIMES
    ]
    header = "location,date,iso_code,total_cases,total_deaths,new_cases,new_cases_smoothed,new_cases_per_million"
    return Imitation(table(header, rows), "Spain", "", A, DAYS[0])


@imitation
def nyt_rolling_averages():
    rows = [
        (DAYS[t], code, state, own[t], round(last_seven(own)[t] / 7, 2), round(own[t] / 70, 2), F[t], F[t] / 2)
        for t in TIMES
        for code, state, own in [("USA-53", "Washington", A), ("USA-17", "Illinois", B)]
    ]
    header = "date,geoid,state,cases,cases_avg,cases_avg_per_100k,deaths,deaths_avg"
    return Imitation(table(header, rows), "Illinois", "", B, DAYS[0])


@imitation
def jhu_daily_reports():
    rows = [
        (
            province,
            country,
            f"{DAYS[t]} 04:20:00",
            30.9,
            own.cumsum()[t],
            F.cumsum()[t],
            D.cumsum()[t],
            last_seven(own)[t],
        )
        for t in TIMES
        for province, country, own in [("Hubei", "China", A), ("Henan", "China", C), ("", "Italy", B)]
    ]
    header = "Province_State,Country_Region,Last_Update,Lat,Confirmed,Deaths,Recovered,Active"
    return Imitation(table(header, rows), "China", "", A + C, DAYS[0])


@imitation
def project_tycho():
    rows = [
        ("Measles", "US", state, SUNDAYS[0] if running else SUNDAYS[t], SATURDAYS[t], running, "0-130", n)
        for state, own in [("OHIO", A), ("IOWA", B)]
        for running in (0, 1)
        for t, n in enumerate(own.cumsum() if running else own)
    ]
    header = (
        "ConditionName,CountryISO,Admin1Name,PeriodStartDate,PeriodEndDate,PartOfCumulativeCountSeries,"
        "AgeRange,CountValue"
    )
    flags = "--where PartOfCumulativeCountSeries=0 --value-column CountValue"
    return Imitation(table(header, rows), "Ohio", flags, A, SUNDAYS[0])


@imitation
def brazil_ministry():
    places = [("Brasil", "", "", A + B + C), ("Sul", "PR", "", A + B), ("Sul", "PR", "Curitiba", A)]
    places += [("Sul", "PR", "Londrina", B), ("Norte", "AC", "", C), ("Norte", "AC", "Rio Branco", C)]
    rows = [(*place, DAYS[t], 9 + t // 7, own.cumsum()[t], own[t], F[t]) for *place, own in places for t in TIMES]
    header = "regiao,estado,municipio,data,semanaEpi,casosAcumulado,casosNovos,obitosNovos"
    return Imitation(table(header, rows, ";"), "PR", "", A + B, DAYS[0])


@imitation
def french_sentinelles():
    rows = [
        (f"{year}{week:02}", 3, own[t], own[t] * 3 // 4, own[t] * 5 // 4, own[t] // 33, code, name)
        for t, (year, week) in reversed(list(enumerate(ISO_WEEKS)))
        for code, name, own in [(53, "BRETAGNE", A), (94, "CORSE", C)]
    ]
    content = '# {"source": "a network"}\n' + table("week,indicator,inc,inc_low,inc_up,inc100,geo_insee,geo_name", rows)
    return Imitation(content, "Bretagne", "--value-column inc", A, MONDAYS[0])


@imitation
def singapore_bulletin():
    rows = [
        (f"{year}-W{week:02}", disease, own[t])
        for t, (year, week) in enumerate(ISO_WEEKS)
        for disease, own in [("Cholera", F // 9), ("Dengue Fever", A), ("HFMD", B)]
    ]
    return Imitation(table("epi_week,disease,no._of_cases", rows), "Dengue Fever", "", A, SUNDAYS[0])


@imitation
def canada_infobase():
    rows = [
        (code, name, DAYS[t], own.cumsum()[t], last_seven(own)[t], round(own.cumsum()[t] / 140, 2), F.cumsum()[t])
        for t in TIMES
        for code, name, own in [(35, "Ontario", A), (24, "Quebec", B), (48, "Alberta", C), (1, "Canada", A + B + C)]
    ]
    header = "pruid,prname,date,totalcases,numtotal_last7,ratecases_total,numdeaths"
    return Imitation(table(header, rows), "Quebec", "--value-column totalcases", B, DAYS[0])

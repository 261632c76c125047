//! The XML of MUSE, of Philips and of HL7, written from the formats' descriptions.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use biosignal_io::{Error, Fault, Reader, RecordFile, SampleSource, Writer};

use crate::support::{Folder, labels, notes, packed, shown, sixteen_bits};

fn open(text: &str) -> Result<RecordFile, Error> {
    Reader::new().open(Folder::new().file("r.xml", text))
}

fn muse(head: &str, checksum: u32) -> String {
    let lead = |name, samples: &[i16]| {
        format!(
            "<LeadData><LeadID>{name}</LeadID><LeadAmplitudeUnitsPerBit>2,5</LeadAmplitudeUnitsPerBit>\
            <LeadDataCRC32>{checksum}</LeadDataCRC32><WaveFormData>&#10;{}\r\n</WaveFormData></LeadData>",
            STANDARD.encode(sixteen_bits(samples))
        )
    };
    let waveform = |kind, leads: &[String]| {
        format!(
            "<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase><SampleExponent>1</SampleExponent>{}</Waveform>",
            leads.concat()
        )
    };
    let (median, rhythm) = (
        waveform("Median", &[lead("I", &[9; 5])]),
        waveform("Rhythm", &[lead("I", &[2]), lead("II", &[8]), lead("V1", &[-4])]),
    );
    format!(
        "<?xml version='1.0'?>{head}<RestingECG><PatientLastName>Müller & Co</PatientLastName>{median}{rhythm}</RestingECG>"
    )
}

#[test]
fn muse_gives_the_rhythm_strip_with_all_limb_leads_and_no_name() {
    let file = open(&muse("<!DOCTYPE RestingECG SYSTEM 'restecg.dtd'>", 0)).unwrap();
    let recording = file.read_all().unwrap();
    assert_eq!(
        (file.rate_hz(), labels(&recording)),
        (250.0, "I uV, II uV, III uV, aVR uV, aVL uV, aVF uV, V1 uV".into())
    );
    assert_eq!(shown(&recording), "[[5.0], [20.0], [15.0], [-12.5], [-5.0], [17.5], [-10.0]]");
    assert_eq!(notes(&file), "III, aVR, aVL, aVF were derived from I and II");
    assert!(notes(&open(&muse("", 7)).unwrap()).contains("checksum"));

    let folder = Folder::new();
    for name in ["r.edf", "r.hea", "r.csv"] {
        Writer::new().write(&file, folder.path(name)).unwrap();
        assert!(
            !String::from_utf8_lossy(&std::fs::read(folder.path(name)).unwrap()).contains("ller")
        );
    }
}

#[test]
fn entities_are_not_resolved_and_depth_is_limited() {
    let folder = Folder::new();
    let other = folder.file("other.txt", "AQA=");
    for definition in ["'AQA='".to_owned(), format!("SYSTEM '{}'", other.display())] {
        let text = muse(&format!("<!DOCTYPE RestingECG [<!ENTITY more {definition}>]>"), 0)
            .replace("&#10;", "&more;");
        assert!(open(&text).unwrap_err().to_string().contains("not in Base64"));
    }
    assert!(matches!(
        open(&"<RestingECG>".repeat(99_999)).unwrap_err().fault(),
        Fault::OverLimit(_)
    ));
    assert!(
        open(&muse("", 0).replace("Rhythm", "Median"))
            .unwrap_err()
            .to_string()
            .contains("rhythm strip")
    );
}

#[test]
fn philips_is_read_plain_or_compressed() {
    let sierra = |attributes: &str, data: &str| {
        let text = format!(
            "<restingecgdata xmlns='x'><dataacquisition><signalcharacteristics><samplingrate>500</samplingrate>\
            <signalresolution>5</signalresolution></signalcharacteristics></dataacquisition>\
            <waveforms><parsedwaveforms {attributes}>{data}</parsedwaveforms></waveforms></restingecgdata>"
        );
        shown(&open(&text).unwrap().read_all().unwrap())
    };
    // The high bytes 0 0 0 0, of which code 256 gives two, and then the low bytes 1 3 60 64.
    let codes =
        packed(&[0, 256, 0, 1, 3, 60, 64, 1023].map(|code| format!("{code:010b}")).concat());
    let chunk = [sixteen_bits(&[codes.len() as i16, 0, 1, 2]), codes].concat();
    let one_lead = "leadlabels='V1' durationperchannel='8'";
    for (attributes, data) in [
        ("compression='XLI'", STANDARD.encode(chunk)),
        ("dataencoding='Base64'", STANDARD.encode(sixteen_bits(&[1, 3, 3, 7]))),
        ("dataencoding='Plain'", "1 3\n3 7".into()),
    ] {
        assert_eq!(sierra(&format!("{one_lead} {attributes}"), &data), "[[5.0, 15.0, 15.0, 35.0]]");
    }
    let pulsed = sierra(
        "leadlabels='V1' durationperchannel='48' dataencoding='Plain'",
        &format!("7 0 {}0", "200 ".repeat(21)),
    );
    assert_eq!(pulsed, format!("[[35.0{}]]", ", NaN".repeat(23)));
    // Whole, and as what the formulas miss.
    for limbs in ["20 80 60 -50 -20 69", "20 80 0 0 0 1"] {
        let attributes =
            "leadlabels='I II III aVR aVL aVF' durationperchannel='2' dataencoding='Plain'";
        assert_eq!(
            sierra(attributes, limbs),
            "[[100.0], [400.0], [300.0], [-250.0], [-100.0], [345.0]]"
        );
    }
}

#[test]
fn aecg_places_its_sets_in_time() {
    let sequence = |code, value: &str| {
        format!(
            "<component><h:sequence><code code='{code}'/><value>{value}</value></h:sequence></component>"
        )
    };
    let set = |head, lead, digits| {
        let time = sequence(
            "TIME_ABSOLUTE",
            &format!("<head value='20210304221005.{head}+0100'/><increment value='2' unit='ms'/>"),
        );
        let scale = "<origin value='0.001' unit='mV'/><scale value='2' unit='uV'/>";
        format!(
            "<component><sequenceSet>{time}{}</sequenceSet></component>",
            sequence(lead, &format!("{scale}<digits>{digits}</digits>"))
        )
    };
    let sets = [
        set("000", "MDC_ECG_LEAD_AVR", "1 2"),
        set("004", "MDC_ECG_LEAD_V1", "3"),
        set("006", "MDC_ECG_LEAD_AVR", "4"),
    ]
    .concat();
    let median = format!(
        "<derivation><derivedSeries>{}</derivedSeries></derivation>",
        set("000", "MDC_ECG_LEAD_V2", "9")
    );
    let file = open(&format!(
        "<AnnotatedECG><component><series>{sets}{median}</series></component></AnnotatedECG>"
    ))
    .unwrap();
    let recording = file.read_all().unwrap();
    assert_eq!((file.rate_hz(), labels(&recording)), (500.0, "aVR uV, V1 uV".into()));
    assert_eq!(shown(&recording), "[[3.0, 5.0, NaN, 9.0], [NaN, NaN, 7.0, NaN]]");
    assert_eq!(file.start_time().unwrap().to_string(), "2021-03-04 22:10:05");
}

#[test]
fn a_muse_waveform_without_a_type_is_the_strip_if_it_is_long() {
    let untyped = |samples: usize| {
        let data = STANDARD.encode(sixteen_bits(&vec![1; samples]));
        format!(
            "<Waveform><SampleBase>10</SampleBase><LeadData><LeadID>V1</LeadID><LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit>\
            <WaveFormData>{data}</WaveFormData></LeadData></Waveform>"
        )
    };
    let file = |waveforms: String| open(&format!("<RestingECG>{waveforms}</RestingECG>"));
    assert_eq!(file(untyped(100) + &untyped(12)).unwrap().sample_count(), 100);
    assert!(file(untyped(12)).unwrap_err().to_string().contains("without a rhythm strip"));
}

#[test]
fn cardiosoft_gives_its_strip_or_its_full_disclosure() {
    let read = |block: &str, data: &str| {
        let facts = "<SampleRate units='Hz'>2</SampleRate><Resolution units='uVperLsb'>5</Resolution><LeadOrder>V1,V2</LeadOrder>";
        open(&format!("<CardiologyXML><{block}>{facts}{data}</{block}></CardiologyXML>"))?
            .read_all()
    };
    let strip = "<WaveformData lead='V1'>\t1,2,\r\n3,4</WaveformData><WaveformData lead='V2'>-9,-8,-7,-6</WaveformData>";
    for (block, data) in [
        ("StripData", strip),
        ("FullDisclosure", "<FullDisclosureData>1,-9,2,-8,3,-7,4,-6,</FullDisclosureData>"),
        ("FullDisclosure", "<FullDisclosureData>1,2,\n-9,-8,\n3,4,\n-7,-6</FullDisclosureData>"),
    ] {
        let recording = read(block, data).unwrap();
        assert_eq!(
            (recording.rate_hz(), &*labels(&recording), &*shown(&recording)),
            (2.0, "V1 uV, V2 uV", "[[5.0, 10.0, 15.0, 20.0], [-45.0, -40.0, -35.0, -30.0]]")
        );
    }
    assert!(
        read("MedianSamples", strip).unwrap_err().to_string().contains("without a rhythm strip")
    );
}

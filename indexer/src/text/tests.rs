//! The decoder on each kind of file, and how often it finds and shows a short legacy comment.

use encoding_rs::{BIG5, EUC_KR, GBK, KOI8_R, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

use super::pieces::{LONGEST_LINE, PIECE};
use super::*;

fn decoder(bytes: &[u8]) -> Decoder<&[u8]> {
    Decoder::of_bytes(bytes, &RootOptions::default())
}

fn likeliest(bytes: &[u8]) -> Option<String> {
    decoder(bytes).read_all().unwrap().map(|text| String::from_utf8(text).unwrap())
}

/// The text as a search for `needle` sees it.
fn searched(bytes: &[u8], needle: &str) -> String {
    let (mut decoder, mut text) = (decoder(bytes), Vec::new());
    let mut wanted = |line: &[u8]| str::from_utf8(line).unwrap().contains(needle);
    while decoder.read_preferring(&mut text, &mut wanted).unwrap() {}
    String::from_utf8(text).unwrap()
}

fn finds(bytes: &[u8], needle: &str) -> bool {
    searched(bytes, needle).contains(needle)
}

fn encode(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    let (bytes, _, is_lossy) = encoding.encode(text);
    assert!(!is_lossy, "{text} in {}", encoding.name());
    bytes.into_owned()
}

/// Everyday words of comments: the encoding, what stands between words, and the words.
static VOCABULARIES: [(&Encoding, &str, &str); 7] = [
    (
        GBK,
        "",
        "删除 指定 目录 打开 文件 初始化 返回 错误 数据 用户 获取 设置 参数 检查 是否 为空 连接 关闭 读取 配置 发送 消息 计算 长度 释放 内存 线程 状态 更新 列表",
    ),
    (
        SHIFT_JIS,
        "",
        "ファイル を 開く 削除 する 初期化 エラー 処理 の 設定 取得 データ 確認 表示 終了 ユーザー 接続 読み込み 結果 返す 文字列 変換 更新 一覧 機能",
    ),
    (
        EUC_KR,
        " ",
        "파일 열기 삭제 초기화 오류 처리 설정 가져오기 데이터 확인 표시 종료 사용자 연결 읽기 결과 반환 문자열 변환 목록을 값을 저장한다 함수",
    ),
    (
        BIG5,
        "",
        "刪除 指定 目錄 開啟 檔案 初始化 傳回 錯誤 資料 使用者 取得 設定 參數 檢查 是否 連線 關閉 讀取 功能 訊息 計算 長度 釋放 記憶體 許可",
    ),
    (
        WINDOWS_1251,
        " ",
        "Открыть файл удалить каталог ошибка данные Проверка пользователя вернуть значение если нет список строка для чтения ВНИМАНИЕ размер буфера ещё",
    ),
    (
        WINDOWS_1250,
        " ",
        "usuń plik błąd wartość użytkownika sprawdź długość połączenie otevřít soubor přečíst řetězec uživatel žádný výsledek fájl törlése hibaüzenet első",
    ),
    (
        WINDOWS_1252,
        " ",
        "Größe prüfen Datei löschen für création répertoire élément déjà año función número configuração não värde på første",
    ),
];

#[test]
fn short_comments_are_found_and_mostly_shown_right() {
    let mut rng = fastrand::Rng::with_seed(11);
    for (encoding, gap, words) in VOCABULARIES {
        let words: Vec<_> = words.split(' ').collect();
        let (mut tried, mut found, mut shown) = (0, 0, 0);
        while tried < 500 {
            let comment: Vec<_> =
                (0..rng.usize(1..=4)).map(|_| words[rng.usize(..words.len())]).collect();
            let comment = comment.join(gap);
            if comment.is_ascii() {
                continue;
            }
            let text = format!("int main(void) {{\n    run(); // {comment}\n}}\n");
            let bytes = encode(&text, encoding);
            tried += 1;
            found += usize::from(searched(&bytes, &comment) == text);
            shown += usize::from(likeliest(&bytes) == Some(text));
        }
        println!("{}: of {tried}, {found} found and {shown} likeliest", encoding.name());
        assert!(100 * found >= 95 * tried && 100 * shown >= 50 * tried, "{}", encoding.name());
    }
}

#[test]
fn a_page_of_text_is_read_in_its_own_encoding_alone() {
    for (encoding, gap, words) in VOCABULARIES {
        let words: Vec<_> = words.split(' ').collect();
        let page: String =
            words.windows(5).map(|line| format!("// {}\n", line.join(gap))).collect();
        let bytes = encode(&page, encoding);
        assert_eq!(likeliest(&bytes), Some(page));
        let decoding = decoder(&bytes).decoding().unwrap().unwrap();
        assert_eq!((decoding.encoding, decoding.alternatives), (encoding.name(), vec![]));
    }
}

#[test]
fn whatever_is_utf8_in_the_bytes_is_found() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..300 {
        let (encoding, _, words) = VOCABULARIES[rng.usize(..VOCABULARIES.len())];
        let header = ["", "# coding: gbk\n", "<meta charset=koi8-r>\n", "# coding: iso-2022-jp\n"];
        let mut bytes = header[rng.usize(..header.len())].as_bytes().to_vec();
        bytes.extend(encode(&format!("{words}\n"), encoding).repeat(rng.usize(..3)));
        bytes.extend((0..rng.usize(..4)).map(|_| rng.u8(0x80..0xFE)));
        let needle = ["José", "Hola", "да", "目录", "\\n", "😀"][rng.usize(..6)];
        bytes.extend_from_slice(needle.as_bytes());
        let text = searched(&bytes, needle);
        assert!(text.contains(needle), "{needle} in {}", bytes.escape_ascii());
        assert_eq!(text.split('\n').count(), bytes.split(|&byte| byte == b'\n').count());
    }
}

#[test]
fn a_few_latin1_signs_swallow_no_letter() {
    for line in
        ["delay(1); // µs", "puts(\"¡Hola\");", "20°C", "©Acme", "±x", "Größe", "“CAFÉ”", "naïve"]
    {
        for count in [1, 4, 50] {
            let text = format!("{line}\n").repeat(count);
            assert_eq!(likeliest(&encode(&text, WINDOWS_1252)), Some(text));
        }
    }
}

#[test]
fn each_line_of_a_mixed_file_is_found() {
    let lines = [
        ("user=José", UTF_8),
        ("// 打开文件失败", GBK),
        ("// ファイルを開く", SHIFT_JIS),
        ("Größe prüfen", WINDOWS_1252),
    ];
    let mut bytes = encode(&"// не удалось открыть файл\n".repeat(40), WINDOWS_1251);
    for (line, encoding) in lines {
        bytes.extend(encode(&format!("{line}\r\n"), encoding));
    }
    for (line, _) in lines {
        assert!(searched(&bytes, line).contains(&format!("\n{line}\r\n")), "{line}");
    }
    assert!(likeliest(&bytes).unwrap().contains("файл\nuser=José\r\n"));
}

#[test]
fn a_legacy_line_that_is_valid_utf8_has_both_readings() {
    let bytes = encode("// 目录\n// 删除指定的文件\n", GBK);
    assert_eq!(likeliest(&bytes).unwrap(), "// 目录\n// 删除指定的文件\n");
    assert!(finds(&bytes, "Ŀ¼"));
    assert!(finds(&encode("# coding: gbk\n# 目录\n", GBK), "目录"));
}

#[test]
fn later_pieces_count_as_the_first_does() {
    let filler = "int x;\n".repeat(PIECE / 3);
    let text = format!("// 打\n{filler}{}", "// 删除指定目录下的所有文件\n".repeat(5));
    assert!(likeliest(&encode(&text, GBK)) == Some(text));

    let russian =
        encode(&"// не удалось открыть файл\n".repeat(WEIGHED_TOGETHER / 20), WINDOWS_1251);
    for start in [format!("é\n{filler}").into_bytes(), russian] {
        assert!(finds(&[start, encode("// 删除指定目录\n", GBK)].concat(), "删除指定目录"));
    }
}

#[test]
fn declarations_are_obeyed() {
    let cases = [
        ("#!/usr/bin/python\n# -*- coding: koi8_r -*-", KOI8_R, "я"),
        ("# encoding: Windows-31J", SHIFT_JIS, "表"),
        (";; -*- mode: lisp; coding: cp949-dos -*-", EUC_KR, "값"),
        ("/* vim: set fileencoding=cp1250 : */", WINDOWS_1250, "č"),
        ("<?xml version='1.0' encoding='GB2312'?>", GBK, "啊"),
        ("<html>\n<META CHARSET=\"big5\">", BIG5, "功"),
        (
            "<meta http-equiv=Content-Type\n content='text/html; charset=latin2'>",
            encoding_rs::ISO_8859_2,
            "ą",
        ),
        ("@charset \"iso-8859-15\";", encoding_rs::ISO_8859_15, "€"),
        ("# coding: iso-2022-jp", ISO_2022_JP, "日本語"),
    ];
    for (header, encoding, word) in cases {
        let text = format!("{header}\n{word}\n");
        let bytes = encode(&text, encoding);
        assert_eq!(likeliest(&bytes), Some(text));
        let decoding = decoder(&bytes).decoding().unwrap().unwrap();
        assert_eq!((decoding.encoding, decoding.basis), (encoding.name(), Basis::Declaration));
    }
    assert_eq!(declaration::find(b"open(name, encoding='gbk')"), None);
    assert_eq!(declaration::find(b"<?xml version='1.0' encoding='UTF-16'?>"), None);
}

#[test]
fn a_wrong_declaration_costs_no_match() {
    for name in ["latin-1", "gbk", "shift_jis", "utf-8"] {
        let text = format!("# coding: {name}\n# José\n# 删除指定目录\n");
        assert_eq!(likeliest(text.as_bytes()).as_ref(), Some(&text));
        assert!(finds(&encode(&text, GBK), "删除指定目录"), "{name}");
    }
}

#[test]
fn utf8_is_never_asked_about() {
    let (mut decoder, mut text) = (decoder("é 目录\nĿ¼\n".as_bytes()), Vec::new());
    while decoder.read_preferring(&mut text, &mut |_| panic!("one reading")).unwrap() {}
    assert!(!decoder.is_altered() && decoder.decoding().unwrap().is_none());
}

#[test]
fn a_stream_gives_each_line_before_the_next_is_read() {
    /// One line for each read, and an error in place of waiting for more.
    struct Typed(Vec<Vec<u8>>);
    impl Read for Typed {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.pop().ok_or(io::ErrorKind::WouldBlock)?.as_slice().read(buffer)
        }
    }
    let lines = ["#!/bin/sh\n", "# coding: koi8-r\n", "я\n"];
    let input = Typed(lines.iter().rev().map(|line| encode(line, KOI8_R)).collect());
    let mut decoder = Decoder::of_stream(input, &RootOptions::default());
    for line in lines {
        let mut text = Vec::new();
        assert!(decoder.read(&mut text).unwrap());
        assert_eq!(text, line.as_bytes());
    }
}

#[test]
fn an_endless_line_comes_in_bounded_parts() {
    for (word, encoding) in [("删除指定目录 ", GBK), ("é€😀", UTF_8)] {
        let line = word.repeat(5 * LONGEST_LINE / word.len());
        let bytes = encode(&line, encoding);
        let (mut decoder, mut text, mut before) = (decoder(&bytes), Vec::new(), 0);
        while decoder.read(&mut text).unwrap() {
            assert!(text.len() - before < 4 * LONGEST_LINE);
            before = text.len();
        }
        assert!(text == line.as_bytes());
    }
}

#[test]
fn pieces_decode_as_the_whole_does() {
    let mut rng = fastrand::Rng::with_seed(7);
    let tails: [&[u8]; 5] = ["é".as_bytes(), "€".as_bytes(), "😀".as_bytes(), b"\xE9 ", b"x\n"];
    for _ in 0..200 {
        let mut bytes = "é\n".repeat(8).into_bytes();
        bytes.resize(PIECE - rng.usize(..8), b'a');
        (0..6).for_each(|_| bytes.extend_from_slice(tails[rng.usize(..5)]));
        let whole = String::from_utf8_lossy(&bytes).replace('\u{FFFD}', "é");
        let text = likeliest(&bytes).unwrap();
        assert!(text == whole, "{:?}", text.trim_start_matches(['é', '\n', 'a']));
    }
}

#[test]
fn utf32_is_read_with_or_without_a_mark() {
    let text = "needle 😀\n".repeat(PIECE / 16);
    for unit in [u32::to_le_bytes, u32::to_be_bytes] {
        for mark in ["", "\u{FEFF}"] {
            let bytes: Vec<_> =
                mark.chars().chain(text.chars()).flat_map(|c| unit(c.into())).collect();
            assert!(likeliest(&bytes).as_ref() == Some(&text));
        }
    }
    assert_eq!(likeliest(b"\xFF\xFE\0\0a\0\0\0\0\xD8\0\0b").unwrap(), "a\u{FFFD}\u{FFFD}");
}

#[test]
fn a_nul_makes_a_file_binary_unless_its_units_are_wide() {
    assert_eq!(likeliest(b"foo\0bar\n"), None);
    assert_eq!(likeliest(b"\x7FELF\x02\x01\x01\0\0\0\0\0"), None);
    assert_eq!(likeliest(b"\x01\0\0\0\x02\0\0\0A\0\0\0"), None);
    assert_eq!(likeliest(b"h\0i\0\n\0").unwrap(), "hi\n");
    assert_eq!(likeliest(b"\0h\0i\0\n").unwrap(), "hi\n");
}

#[test]
fn only_a_file_without_lf_splits_at_cr() {
    assert_eq!(likeliest(b"a\rb\r").unwrap(), "a\nb\n");
    assert_eq!(likeliest(b"a\rb\r\n").unwrap(), "a\rb\r\n");
}

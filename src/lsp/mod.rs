//! A language server, over standard input and output.

mod completion;
mod document;
mod hover;

use std::collections::HashMap;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Exit,
    Notification as _, PublishDiagnostics,
};
use lsp_types::request::{
    Completion, Formatting, GotoDefinition, HoverRequest, Request as _, Shutdown,
};
use lsp_types::{
    CompletionOptions, OneOf, Position, PublishDiagnosticsParams, ServerCapabilities,
    TextDocumentContentChangeEvent, TextDocumentSyncKind, TextDocumentSyncOptions, TextEdit, Url,
};
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Sources};
use crate::disk::FileSystem;
use crate::reference::{self, Topic};
use document::Document;

/// How long to wait for another keystroke before the open files are checked again.
const PAUSE: Duration = Duration::from_millis(5);

/// The fields that we read, of all the messages that we answer. The protocol's own types would
/// refuse a message that lacks a field which we never use.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: Item,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    content_changes: Vec<TextDocumentContentChangeEvent>,
}

#[derive(Deserialize)]
struct Item {
    uri: Url,
    #[serde(default)]
    text: String,
}

struct Server {
    connection: Connection,
    disk: FileSystem,
    /// The open files, by URI.
    texts: HashMap<Url, String>,
    documents: HashMap<Url, Document>,
    topics: Vec<Topic>,
    /// Holds copies of the library's files, for an editor to open.
    library: Option<tempfile::TempDir>,
}

impl Server {
    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the loop ends at its next read.
        let _ = self.connection.sender.send(message.into());
    }

    fn publish(&self, uri: &Url, diagnostics: Vec<lsp_types::Diagnostic>) {
        let parameters = PublishDiagnosticsParams::new(uri.clone(), diagnostics, None);
        self.send(Notification::new(
            PublishDiagnostics::METHOD.to_owned(),
            parameters,
        ));
    }

    /// Checks every open file, since any may import the one that changed.
    fn refresh(&mut self) {
        self.documents = self
            .texts
            .keys()
            .map(|uri| (uri.clone(), Document::check(uri, &self.texts, &self.disk)))
            .collect();
        for (uri, document) in &self.documents {
            self.publish(uri, document.diagnostics());
        }
    }

    /// Takes in a notification, and returns whether the documents must be checked again.
    fn notice(&mut self, notification: Notification) -> bool {
        let Ok(mut parameters) = serde_json::from_value::<Parameters>(notification.params) else {
            return false;
        };
        let Item { uri, text } = parameters.text_document;

        match notification.method.as_str() {
            DidOpenTextDocument::METHOD => {
                self.texts.insert(uri, text);
            }
            DidChangeTextDocument::METHOD => {
                // Each change holds the whole text, so only the last matters.
                if let Some(change) = parameters.content_changes.pop() {
                    self.texts.insert(uri, change.text);
                }
            }
            DidCloseTextDocument::METHOD => {
                self.texts.remove(&uri);
                self.publish(&uri, Vec::new());
            }
            DidSaveTextDocument::METHOD => {}
            _ => return false,
        }
        true
    }

    fn answer(&self, request: Request) -> Response {
        match request.method.as_str() {
            HoverRequest::METHOD => self.answer_with(request, |document, offset| {
                hover::hover(document, offset, &self.topics)
            }),
            GotoDefinition::METHOD => self.answer_with(request, |document, offset| {
                let library = self.library.as_ref().map(tempfile::TempDir::path);
                hover::definition(document, offset, library)
            }),
            Completion::METHOD => self.answer_with(request, |document, offset| {
                completion::complete(document, offset, &self.topics)
            }),
            Formatting::METHOD => self.answer_with(request, |document, _| self.format(document)),
            method => {
                let message = format!("{method} is not supported");
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
            }
        }
    }

    /// Answers from the document and the byte offset that a request names.
    fn answer_with<T: Serialize>(
        &self,
        request: Request,
        answer: impl FnOnce(&Document, usize) -> Option<T>,
    ) -> Response {
        let parameters: Parameters = match serde_json::from_value(request.params) {
            Ok(parameters) => parameters,
            Err(error) => {
                let code = ErrorCode::InvalidParams as i32;
                return Response::new_err(request.id, code, error.to_string());
            }
        };

        let document = self.documents.get(&parameters.text_document.uri);
        let result = document.and_then(|document| {
            let offset = document::offset_of(&document.text, parameters.position);
            answer(document, offset)
        });
        Response::new_ok(request.id, result)
    }

    fn format(&self, document: &Document) -> Option<Vec<TextEdit>> {
        let tidy = crate::syntax::format("", &document.text, &mut Sources::default()).ok()?;
        let whole = document::whole(&self.texts[&document.uri]);
        Some(vec![TextEdit::new(whole, tidy)])
    }

    /// Serves until the editor leaves, and returns whether it asked for a shutdown first.
    fn listen(&mut self) -> bool {
        let mut is_stale = false;
        let mut is_shut = false;
        loop {
            // Keystrokes that arrive during a check are taken together.
            let mut waiting = None;
            if is_stale {
                waiting = self.connection.receiver.recv_timeout(PAUSE).ok();
                if !matches!(waiting, Some(Message::Notification(_))) {
                    self.refresh();
                    is_stale = false;
                }
            }

            match waiting.or_else(|| self.connection.receiver.recv().ok()) {
                None => return is_shut,
                Some(Message::Notification(notification))
                    if notification.method == Exit::METHOD =>
                {
                    return is_shut;
                }
                Some(Message::Notification(notification)) => is_stale |= self.notice(notification),
                Some(Message::Request(request)) if is_shut => self.send(Response::new_err(
                    request.id,
                    ErrorCode::InvalidRequest as i32,
                    "the server has been shut down".to_owned(),
                )),
                Some(Message::Request(request)) if request.method == Shutdown::METHOD => {
                    is_shut = true;
                    self.send(Response::new_ok(request.id, ()));
                }
                Some(Message::Request(request)) => self.send(self.answer(request)),
                Some(Message::Response(_)) => {}
            }
        }
    }
}

fn capabilities() -> ServerCapabilities {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let completion = CompletionOptions {
        trigger_characters: Some(vec![".".to_owned()]),
        ..Default::default()
    };
    ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        completion_provider: Some(completion),
        ..Default::default()
    }
}

/// Serves an editor, and returns whether it asked for a shutdown before it left.
pub fn serve(disk: FileSystem) -> Result<bool, Diagnostic> {
    let refuse = |error: &dyn std::error::Error| {
        Diagnostic::error(format!("the editor broke the protocol: {error}"))
            .hint("`freeboard lsp` is for an editor to start")
    };

    let (connection, threads) = Connection::stdio();
    let capabilities = serde_json::to_value(capabilities()).map_err(|error| refuse(&error))?;
    connection
        .initialize(capabilities)
        .map_err(|error| refuse(&error))?;

    let library = tempfile::Builder::new()
        .prefix("freeboard-library")
        .tempdir()
        .ok();
    let mut server = Server {
        connection,
        disk,
        texts: HashMap::new(),
        documents: HashMap::new(),
        topics: reference::topics(),
        library,
    };
    let was_shut = server.listen();

    // The thread that writes to the editor ends only when the connection is dropped.
    drop(server);
    threads.join().map_err(|error| refuse(&error))?;
    Ok(was_shut)
}

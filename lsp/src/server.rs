//! Routes each message of the protocol to its handler.

use std::sync::Arc;

use potok_lang::Languages;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::request::*;
use tower_lsp::lsp_types::*;
use tower_lsp::{ClientSocket, LanguageServer, LspService};

use crate::capabilities::{self, Editor};
use crate::diagnostics;
use crate::requests::navigation::{self, Destination};
use crate::requests::{assistance, commands, diagram, editing, hints, structure};
use crate::session::{Session, Snapshot, in_background};

pub struct Server(Arc<Session>);

impl Server {
    pub fn service(languages: Languages) -> (LspService<Server>, ClientSocket) {
        LspService::build(|client| Server(Arc::new(Session::new(client, languages))))
            .custom_method("potok/diagram", Server::diagram)
            .finish()
    }

    async fn diagram(&self, params: diagram::Params) -> Result<Option<diagram::Picture>> {
        self.0.ask(&params.text_document.uri.clone(), move |snapshot| diagram::picture(&snapshot, &params)).await
    }

    /// Answers a request about one place.
    async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        answer: impl FnOnce(&Snapshot, potok_syntax::TextSize) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let position = place.position;
        self.0.ask(&place.text_document.uri, move |snapshot| answer(&snapshot, snapshot.text.offset(position))).await
    }

    async fn go_to(
        &self,
        params: GotoDefinitionParams,
        destination: Destination,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, move |snapshot, at| navigation::go_to(snapshot, at, destination))
            .await
    }
}

fn place_of(item: CallHierarchyItem) -> TextDocumentPositionParams {
    TextDocumentPositionParams::new(TextDocumentIdentifier::new(item.uri), item.selection_range.start)
}

fn uris(folders: Vec<WorkspaceFolder>) -> Vec<Url> {
    folders.into_iter().map(|folder| folder.uri).collect()
}

async fn ask_to_watch_files(session: Arc<Session>) {
    let extensions = session.workspace.languages().iter().flat_map(|language| language.info().extensions);
    let watchers: Vec<Value> =
        extensions.map(|extension| json!({ "globPattern": format!("**/*.{extension}") })).collect();
    let method = "workspace/didChangeWatchedFiles".to_owned();
    let registration =
        Registration { id: method.clone(), method, register_options: Some(json!({ "watchers": watchers })) };
    session.client.register_capability(vec![registration]).await.ok();
}

async fn ask_for_settings(session: Arc<Session>) {
    let section = ConfigurationItem { scope_uri: None, section: Some("potok".into()) };
    let answers = session.client.configuration(vec![section]).await.unwrap_or_default();
    if let Some(settings) = answers.first().filter(|settings| !settings.is_null()) {
        session.configure(settings).await;
    }
}

// Notifications are handled one at a time, so none of them may wait for an answer from the editor.
#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.0.meet(Editor::new(&params));
        let folders = params.workspace_folders.filter(|folders| !folders.is_empty()).map(uris);
        self.0.change_roots(&folders.unwrap_or(params.root_uri.into_iter().collect()), &[]);
        self.0.configure(&params.initialization_options.unwrap_or_default()).await;
        let server_info = ServerInfo { name: "potok".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        let capabilities = capabilities::of_server(self.0.editor().unit);
        tokio::spawn(diagnostics::watch_disk(self.0.clone()));
        tokio::spawn(diagnostics::publish(self.0.clone()));
        Ok(InitializeResult { capabilities, server_info: Some(server_info), ..Default::default() })
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.0.editor().watches_files {
            tokio::spawn(ask_to_watch_files(self.0.clone()));
        }
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.0.open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.0.change(&params);
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.0.touch(&params.text_document.uri);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.0.close(&params.text_document.uri);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        params.changes.iter().for_each(|change| self.0.touch(&change.uri));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.0.change_roots(&uris(params.event.added), &uris(params.event.removed));
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if params.settings.as_object().is_some_and(|settings| !settings.is_empty()) {
            self.0.configure(&params.settings).await;
        } else if self.0.editor().gives_settings {
            tokio::spawn(ask_for_settings(self.0.clone()));
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        assistance::hover(&self.0, params.text_document_position_params).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.at(params.text_document_position_params, assistance::signature_help).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.at(params.text_document_position, assistance::completion).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        hints::inlay_hints(&self.0, params).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.go_to(params, Destination::Definition).await
    }

    async fn goto_implementation(
        &self,
        params: GotoImplementationParams,
    ) -> Result<Option<GotoImplementationResponse>> {
        self.go_to(params, Destination::Definition).await
    }

    async fn goto_declaration(&self, params: GotoDeclarationParams) -> Result<Option<GotoDeclarationResponse>> {
        self.go_to(params, Destination::Declaration).await
    }

    async fn goto_type_definition(
        &self,
        params: GotoTypeDefinitionParams,
    ) -> Result<Option<GotoTypeDefinitionResponse>> {
        self.go_to(params, Destination::Type).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let all = params.context.include_declaration;
        self.at(params.text_document_position, move |snapshot, at| navigation::references(snapshot, at, all)).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, navigation::highlights).await
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        self.at(params.text_document_position_params, navigation::callable).await
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        self.at(place_of(params.item), navigation::incoming_calls).await
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        self.at(place_of(params.item), navigation::outgoing_calls).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        let session = self.0.clone();
        in_background(move || Some(structure::workspace_symbols(&session, &params.query))).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.0.ask(&params.text_document.uri, |snapshot| Some(structure::document_symbols(&snapshot))).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.0.ask(&params.text_document.uri, |snapshot| Some(structure::tokens(&snapshot, None).into())).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let range = Some(params.range);
        self.0.ask(&params.text_document.uri, move |snapshot| Some(structure::tokens(&snapshot, range).into())).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.0.ask(&params.text_document.uri, |snapshot| Some(structure::folds(&snapshot))).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        let positions = params.positions;
        self.0.ask(&params.text_document.uri, move |snapshot| Some(structure::selections(&snapshot, &positions))).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.at(params, editing::prepare_rename).await?.transpose()
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let name = params.new_name;
        self.at(params.text_document_position, move |snapshot, at| Some(editing::rename(snapshot, at, &name)))
            .await?
            .transpose()
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let (range, only) = (params.range, params.context.only);
        self.0.ask(&params.text_document.uri, move |snapshot| Some(editing::code_actions(&snapshot, range, only))).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.0.ask(&params.text_document.uri, |snapshot| editing::format(&snapshot, None)).await
    }

    async fn range_formatting(&self, params: DocumentRangeFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        let range = Some(params.range);
        self.0.ask(&params.text_document.uri, move |snapshot| editing::format(&snapshot, range)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.0.ask(&params.text_document.uri, |snapshot| Some(commands::lenses(&snapshot))).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        commands::execute(&self.0, params).await
    }
}
